"""Estimates with their covariance, and what follows from them without the data."""
