# Version I: the optimum of the first chosen part that improves.
_target_: mvfexp.search.pivoting.first_optimal
