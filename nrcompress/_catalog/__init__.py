"""Many simulations: finding them, converting them in other processes, and the index of the results."""
