"""The three original equations in 60 digits, for instances on which double precision is in doubt."""

import mpmath

DIGITS = 60


def integrals(instance, arcs):
    """J, the satisfied visitors, the unsatisfied ones and the spend, with each arc followed from its own start."""
    with mpmath.workdps(DIGITS):
        p = {name: mpmath.mpf(value) for name, value in instance.to_dict().items()}
        totals = sum((_along(p, arc) for arc in arcs), mpmath.zeros(4, 1))
        return [float(total) for total in totals]


def _along(p, arc):
    # Rows that pick an entry of the state (x, y, z, spend, 1).
    x, y, z, _, one = (mpmath.eye(5)[row, :] for row in range(5))
    crowded, reputation = arc.regime == "congested", p["a_x"] * x - p["a_z"] * z
    satisfied = p["a_z"] / (p["a_x"] + p["a_z"]) if arc.regime == "rest" else 1 - crowded
    v = -reputation / p["b"] if arc.control == "hold" else mpmath.mpf(arc.control) * one
    slope = reputation + p["b"] * v - crowded * p["gamma"] * (y - p["y_bar"] * one)
    rates = mpmath.matrix([list(rate) for rate in (satisfied * y, slope, (1 - satisfied) * y, v, 0 * one)])
    start = mpmath.matrix([arc.x, arc.y, arc.z, 0, 1])
    more_x, _, more_z, spend, _ = mpmath.expm(rates * arc.duration) * start - start
    penalty = crowded * p["k"] * (more_z - p["y_bar"] * arc.duration)
    return mpmath.matrix([p["alpha"] * (more_x + more_z) - penalty - spend, more_x, more_z, spend])
