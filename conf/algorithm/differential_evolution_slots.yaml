# Differential evolution over equal slots of constant advertising.
_target_: mvfexp.search.rivals.evolution.differential_evolution
_needs_: [max_evaluations]
encoding: slots
size: 24
population: 20
recombination: 0.4
