# The quadratic assignment problem.
_target_: mvfexp.problems.assignments.Assignments
