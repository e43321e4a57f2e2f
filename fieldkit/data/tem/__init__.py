"""TEM sweeps, and the systems that measure them."""
