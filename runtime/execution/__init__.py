"""Who does the work: this machine's threads, or a cluster."""
