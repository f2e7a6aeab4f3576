"""Draft a first spec from a data file, for `endorder init`."""
