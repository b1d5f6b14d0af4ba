"""The tolerances that several solvers share, in scaled units. One that a single module uses stands in that module."""

# How far outside its window an epoch may lie and still be solved. A user's states carry rounding from other units.
USER_SLACK = 2e-8
# The same within a search. It is much tighter, so that a search never gains by stretching a window.
SEARCH_SLACK = 1e-11

# A shorter stage makes no progress, so the dynamic programme leaves it out.
SHORTEST_STAGE = 1e-9
# An oscillation's size is the |w| at which it crosses the threshold. The value table cannot see those below the first
# size at all, and can hardly tell a long run of those below the second from a rest.
SMALLEST_EXIT, SMALL_EXIT = 0.01, 0.1
