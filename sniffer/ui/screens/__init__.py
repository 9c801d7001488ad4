"""A file a screen or dialog."""
