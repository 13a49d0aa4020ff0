"""A model's inspiral before a simulation."""
