"""A design in words, drawn, traced and checked."""
