"""From Psi4 or the news at finite radii to the strain at infinity. Arrays go in and come out; no file is known here.

`strain` has the steps in order. A threshold is a judgement, unless its line gives a measurement.
"""
