# The maximum cut of a weighted graph.
_target_: mvfexp.problems.cuts.Cuts
