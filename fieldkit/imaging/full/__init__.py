"""Sections of resistivity and chargeability from the full 2.5D physics, with topography."""
