"""What a file is once loaded: its splines, its strain, and its arguments for other programs."""
