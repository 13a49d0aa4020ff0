"""Comparing files with their sources, with models and with LAL.

A threshold is a judgement, unless its line gives a measurement.
"""
