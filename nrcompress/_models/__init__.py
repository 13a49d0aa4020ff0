"""LAL's waveform models and noise curves, and the overlap."""
