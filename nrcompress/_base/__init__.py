"""Errors, arrays, units, rotations, kernels and threads. No files, and no waveforms."""
