"""A series' times: reading them, finding their period, and writing them out."""
