"""The orbit's series, from the horizons or from the waveform."""
