"""Ishida Astra label scales, specification B0319G."""
