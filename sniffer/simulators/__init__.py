"""Stand-in devices and the demo's scenarios."""
