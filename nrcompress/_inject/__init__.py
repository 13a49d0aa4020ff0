"""Injection sets, and the strain that they make in detectors."""
