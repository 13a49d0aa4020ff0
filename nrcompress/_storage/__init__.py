"""The layout of files: the schema, and writing, loading and checking them.

A threshold is a judgement, unless its line gives a measurement.
"""
