"""MT data and starting models for inversion programs."""
