"""Metaheuristics to hold the local search against. Each runs until its budget of evaluations is spent."""
