"""The ways to draw units from their parents, a file for each."""
