"""Models fitted by estimating equations. Each gives its formulas, and one solver does the rest."""
