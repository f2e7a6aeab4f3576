"""A release file: the rows with their weights, and the spec that reads them."""
