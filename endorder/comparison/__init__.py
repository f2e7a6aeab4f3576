"""Compare two sets of results in the JSON format, for `endorder diff`."""
