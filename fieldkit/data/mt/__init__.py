"""Magnetotelluric readings, and their cross-powers."""
