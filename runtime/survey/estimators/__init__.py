"""Estimators. Each gives a value and a linearized variable, and knows no design."""
