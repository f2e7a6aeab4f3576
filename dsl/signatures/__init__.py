"""One signature for each method, estimator and step."""
