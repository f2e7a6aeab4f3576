"""What the language says of itself: help, the reference page and the YAML schema."""
