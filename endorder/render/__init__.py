"""Results as tables, JSON, CSV, Markdown and HTML."""
