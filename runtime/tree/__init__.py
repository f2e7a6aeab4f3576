"""The evaluation tree: its shape, its sampling methods and the endorder walk."""
