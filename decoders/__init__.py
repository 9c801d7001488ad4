"""Timed bytes in, immutable rows out. No I/O and no clock."""
