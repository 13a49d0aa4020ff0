"""The output of evolution codes as they write it: Psi4 at extraction radii, horizons, trackers and parameter files."""
