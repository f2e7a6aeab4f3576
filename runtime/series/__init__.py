"""Time-series pipelines."""
