"""Instrument protocols: bytes in, typed events out, and the reverse for emulation.

Nothing here opens a port, reads a clock or starts a thread, so live data, replays and tests
take one path. Nothing here has been tried on real hardware.
"""
