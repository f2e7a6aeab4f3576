"""Weight adjustments. Each is a signature, a file here and a line in `registry`."""
