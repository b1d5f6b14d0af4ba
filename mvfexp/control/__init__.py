"""What is best on an interval: the epoch, cycle and tail solvers, and the optimum."""
