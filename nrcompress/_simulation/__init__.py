"""What a run is: its modes, binary, orbit and record. All are frozen."""
