"""Sampling methods. Each gives weights and a quadratic form, and knows no estimator."""
