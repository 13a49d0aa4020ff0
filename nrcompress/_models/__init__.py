"""LAL's waveform models and noise curves, and the overlap.

A threshold is a judgement, unless its line gives a measurement.
"""
