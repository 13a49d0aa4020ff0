"""From a prepared simulation to splines."""
