"""A model's inspiral before a simulation.

A threshold is a judgement, unless its line gives a measurement.
"""
