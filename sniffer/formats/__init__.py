"""Captures on disk, and other tools' logs."""
