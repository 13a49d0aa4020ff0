"""One-dimensional splines. Nothing here knows any physics."""
