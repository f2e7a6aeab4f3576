"""Tables as a spec sees them: files, joins and row expressions."""
