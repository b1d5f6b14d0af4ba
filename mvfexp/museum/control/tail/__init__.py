"""The best way on from a state, with any number of epochs and a free closing time. `solve` runs these steps:

value_table   what the time left is worth, on a grid; `actions` lists the choices, and `sweep` fills the table in
rollout       a plan that is greedy against the table
ddp           the nearest maximum to a plan; `stage_model` is its work on one stage
restructure   other sequences of stages to try; `rests` has those round a rest
"""
