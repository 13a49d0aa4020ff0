"""The format's conventions for modes, times and bodies.

A threshold is a judgement, unless its line gives a measurement.
"""
