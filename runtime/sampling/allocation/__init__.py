"""How many units to draw from each parent."""
