"""Pictures; the only user of matplotlib."""
