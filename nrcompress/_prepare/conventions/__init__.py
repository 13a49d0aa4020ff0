"""The format's conventions for modes, times and bodies."""
