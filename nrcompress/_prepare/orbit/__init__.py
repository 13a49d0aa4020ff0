"""The orbit's series, from the horizons or from the waveform.

A threshold is a judgement, unless its line gives a measurement.
"""
