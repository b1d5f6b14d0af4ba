"""Which interval next: the search loop, its strategies, the starts and the rival algorithms."""
