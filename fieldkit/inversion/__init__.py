"""1D inversion, written once for every method."""
