"""The best way from a state to the closing: a value table, a plan read off it, and that plan's refinement."""
