"""Serial traffic inside USB captures."""
