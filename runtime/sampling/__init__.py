"""Run a design forwards: allocate a sample, draw it from a frame, and try it many times."""
