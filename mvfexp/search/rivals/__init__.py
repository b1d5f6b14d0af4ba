"""Metaheuristics to compare with the local search. Each runs until its budget is spent."""
