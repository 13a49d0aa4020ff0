"""Psi4 on spheres, as evolution codes write it, and the strain and the binary that follow from it."""
