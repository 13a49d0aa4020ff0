"""The masses, spins and orbit that a source reports, compared with its modes.

A threshold is a judgement, unless its line gives a measurement.
"""
