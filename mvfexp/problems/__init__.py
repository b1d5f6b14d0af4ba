"""Further problems, written as a user would write them. Copy one to begin your own.

weekly       the museum with one spend for each week, a cap on the total, and other changes to the model
tours        the symmetric travelling salesman problem; `tsplib` reads its files
cuts         the maximum cut
assignments  the quadratic assignment problem
flow_shop    the permutation flow shop; `taillard` has its benchmark
reading      what the readers of files share
"""
