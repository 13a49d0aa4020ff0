"""The demo, and the sources that it writes for the tutorials."""
