# The symmetric travelling salesman problem.
_target_: mvfexp.problems.tours.Tours
