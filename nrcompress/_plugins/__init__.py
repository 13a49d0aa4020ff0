"""nrcompress inside other programs. Those import this when they start, so it imports nothing until it is called."""
