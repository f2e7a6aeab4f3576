"""Print a spec back, in either form, with its comments."""
