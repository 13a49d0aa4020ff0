"""From a prepared simulation to splines, and from splines back to waveforms."""
