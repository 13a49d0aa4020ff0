"""The steps of a command on one simulation, in order."""
