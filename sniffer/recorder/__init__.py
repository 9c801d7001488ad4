"""The process that taps and bridges."""
