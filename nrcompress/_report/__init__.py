"""Pages and plots of figures that were found elsewhere."""
