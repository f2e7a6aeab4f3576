"""What a column holds: numbers, amounts, times or text, and which cells are missing."""
