"""Run a checked plan over its data."""
