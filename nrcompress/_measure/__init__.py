"""Modes in, numbers out. Nothing here sees a label such as a stated mass or spin. Units are M.

A threshold is a judgement, unless its line gives a measurement.
"""
