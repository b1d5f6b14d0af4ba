"""When a study with a stated precision has enough instances.

The rule looks at the width of the intervals and never at whether they exclude zero, so it adds hardly any false alarms.
"""

import math

# Fewer instances often hold none of the rare costly runs, and would promise a precision that they do not have.
FIRST_ROUND = 50
# A round that falls just short costs another, so each aims a little past the target.
SURPLUS = 1.1
LEAST_GROWTH = 1.2
MOST_GROWTH = 2


def instances_after_next_round(instances: int, half_width: float, target: float, cap: int) -> int:
    """How many instances the study should have next. It is over when that is no more than it has.

    `half_width` is that of the study's `Judgement`. NaN means that too few runs finish, which no instance can change.
    """
    if math.isnan(half_width):
        wanted = instances
    elif instances < FIRST_ROUND or half_width <= target:
        wanted = FIRST_ROUND
    else:
        # The width falls with the square root of the number of instances.
        shortfall = min(half_width / target, MOST_GROWTH)
        wanted = math.ceil(instances * min(max(SURPLUS * shortfall**2, LEAST_GROWTH), MOST_GROWTH))
    return max(instances, min(wanted, cap))
