"""Checks that share no code with mvfexp: the three original equations, and a linear programme of one epoch."""

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import linprog

CLOSE = 1e-7


def generator(p, regime, control):
    """A in d/dt (x, y, z, J, 1) = A·(x, y, z, J, 1), and the coefficients of v."""
    v = np.array([-p["a_x"], 0, p["a_z"], 0, 0]) / p["b"] if control == "hold" else np.array([0, 0, 0, 0, control])
    crowded = regime == "congested"
    happy = p["a_z"] / (p["a_x"] + p["a_z"]) if regime == "rest" else 1 - crowded
    gamma, k = crowded * p["gamma"], crowded * p["k"]
    matrix = np.array(
        [
            [0, happy, 0, 0, 0],
            [p["a_x"], -gamma, -p["a_z"], 0, gamma * p["y_bar"]],
            [0, 1 - happy, 0, 0, 0],
            [0, p["alpha"] - k, 0, 0, k * p["y_bar"]],
            [0, 0, 0, 0, 0],
        ],
        dtype=float,
    )
    return matrix + np.outer([0, p["b"], 0, -1, 0], v), v


def follow(instance, arcs, t, state):
    """Assert that arcs obey the equations from this time and (x, y, z). Returns the benefit, end time and end state."""
    p = instance.to_dict()
    slope = p["y_bar"] * max(p["a_x"], p["a_z"]) ** 0.5
    count = slope / min(p["a_x"], p["a_z"])
    earned = 0.0
    for number, arc in enumerate(arcs):
        assert arc.duration >= 0, number
        assert abs(arc.t - t) <= CLOSE * p["T_bar"], (number, arc, t)
        gaps = np.abs(np.subtract((arc.x, arc.y, arc.z), state)) / (count, p["y_bar"], count)
        assert gaps.max() <= CLOSE, (number, arc, state)
        matrix, v = generator(p, arc.regime, arc.control)
        propagator, points = expm(matrix * arc.duration / 16), [np.array([arc.x, arc.y, arc.z, 0, 1])]
        while len(points) <= 16:
            points.append(propagator @ points[-1])
        attendance, advertising = np.array(points)[:, 1] / p["y_bar"], np.array(points) @ v
        assert attendance.min() >= (arc.regime != "normal") - CLOSE, (number, arc)
        assert arc.regime == "congested" or attendance.max() <= 1 + CLOSE, (number, arc)
        assert np.abs(advertising - p["v_bar"] / 2).max() <= p["v_bar"] / 2 + CLOSE * slope / p["b"], (number, arc)
        assert arc.regime != "rest" or arc.control == 0, (number, arc)
        earned, t, state = earned + points[-1][3], t + arc.duration, points[-1][:3]
    return earned, t, state


def check(policy):
    instance = policy.instance
    earned, closing, _ = follow(instance, policy.arcs, 0.0, (0.0, instance.y0, 0.0))
    assert closing <= instance.T_bar * (1 + CLOSE)
    assert abs(closing - policy.T) <= CLOSE * instance.T_bar
    assert abs(earned - policy.J) <= CLOSE * max(abs(earned), instance.alpha * instance.y0 * closing)


def epoch_by_linear_programme(instance, regime, start, end, duration, steps=400):
    """The best value with v constant on each step, or None. The bounds on y hold at the steps' ends."""
    p = instance.to_dict()
    free = expm(generator(p, regime, 0.0)[0] * duration / steps)
    pushed = expm(generator(p, regime, 1.0)[0] * duration / steps)[:, 4] - free[:, 4]
    moving = [0, 1, 2]
    # The unknowns are (x, y, z) after each step, then v on each.
    states = sparse.identity(3 * steps) - sparse.kron(sparse.eye(steps, k=-1), free[np.ix_(moving, moving)])
    equations = sparse.hstack([states, -sparse.kron(sparse.identity(steps), pushed[moving, None])])
    constants = np.tile(free[moving, 4], steps)
    constants[:3] += free[np.ix_(moving, moving)] @ start
    attendance = (0, p["y_bar"]) if regime == "normal" else (p["y_bar"], None)
    bounds = [(None, None), attendance, (None, None)] * steps + [(0, p["v_bar"])] * steps
    counted = 0 if regime == "normal" else 2
    bounds[3 * steps - 2], bounds[3 * steps - 3 + counted] = (end[1], end[1]), (end[counted], end[counted])
    worth = np.concatenate([np.tile(free[3, moving], steps - 1), np.zeros(3), np.full(steps, pushed[3])])
    solution = linprog(-worth, A_eq=equations, b_eq=constants, bounds=bounds)
    return -solution.fun + free[3, moving] @ start + steps * free[3, 4] if solution.success else None
