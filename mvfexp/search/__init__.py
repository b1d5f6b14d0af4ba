"""The search, on any problem: keep a list of parts, choose one, improve it, and list again what the move disturbed.

walk, parts                             the loop, its subproblems and its moves: in general, and by a problem's methods
pivoting, choices, list_updates         its strategies; `improvable` is the list that they work on
local                                   one search as a function, alone or within a run
run, box                                what an algorithm gets; `rivals/` has ours
program, sessions                       another program within a run, and its processes
ledger, tolerance, result               the budget, the counts and the trace; the least gain that counts
solutions, adapter                      all that these need to know of a problem
parameters, requirements                what an option declares, so that a study can check it beforehand
"""
