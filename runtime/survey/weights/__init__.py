"""Final weights: adjustments and replicates."""
