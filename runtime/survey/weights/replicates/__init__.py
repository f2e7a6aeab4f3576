"""Replicate weights: supplied with the data, or made from the first stage of the design."""
