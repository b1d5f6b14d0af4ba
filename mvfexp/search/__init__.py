"""The search, on any problem: keep a list of parts, choose one, improve it, and list again what the move disturbed.

local                                   the loop
pivoting, choices, list_updates         its strategies; `improvable` is the list that they work on
walk, parts                             examining a part and making a move: what is common, and by a problem's methods
run, box                                what an algorithm gets; `rivals/` has ours
ledger, result                          the budget, the counts and the trace
adapter                                 all that these need to know of a problem's solutions
parameters, requirements                what an option declares, so that a study can check it beforehand
"""
