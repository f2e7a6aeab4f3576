"""Turn a syntax tree into a checked plan, gathering every fault on the way."""
