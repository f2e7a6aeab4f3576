"""Which rows an estimate is about, and the groups that it has a row for."""
