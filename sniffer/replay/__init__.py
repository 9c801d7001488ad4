"""Everything that transmits: replay, and Astra send and pull."""
