"""A design prepared on its table, and the passes over its batches."""
