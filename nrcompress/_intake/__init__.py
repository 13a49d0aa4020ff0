"""From what a reader found to a `Simulation`: units, extraction, and which horizon or parameter file is which.

A threshold is a judgement, unless its line gives a measurement.
"""
