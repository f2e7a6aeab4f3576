"""What makes a table out of files and other tables: lets, joins and stacks."""
