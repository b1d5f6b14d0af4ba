# Version I: the optimum of the first chosen interval that improves.
_target_: mvfexp.search.pivoting.first_optimal
