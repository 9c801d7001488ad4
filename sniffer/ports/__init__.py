"""Opening, listing and naming ports."""
