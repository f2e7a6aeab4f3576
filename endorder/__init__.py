"""Design-based survey estimates and time-series pipelines from a short spec."""
