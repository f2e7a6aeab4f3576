"""What each step of a series does. `registry` lists them."""
