"""Simulations of the SXS collaboration."""
