"""The best replacement for a cycle between its end states (the paper's sections 5 and 2)."""
