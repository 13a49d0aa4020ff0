"""Holding files against their sources and against LAL."""
