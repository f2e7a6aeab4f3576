"""ARMA models: their algebra, their exact likelihood, and the search for its maximum."""
