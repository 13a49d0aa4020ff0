"""Steps from `Simulation` to `Simulation`. `steps.prepare` runs them in order."""
