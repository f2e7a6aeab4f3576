"""Survey estimates: passes over a design, adjustments, replicates and inference."""
