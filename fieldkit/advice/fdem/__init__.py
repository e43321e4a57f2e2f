"""Advice for conductivity meters."""
