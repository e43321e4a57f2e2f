"""TEM data for inversion programs."""
