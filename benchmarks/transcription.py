"""A multi-phase transcription for CasADi and IPOPT, written from the equations in (x, y, z) with none of our solvers.

A phase is an epoch of free duration, with a constant control between its nodes and Runge-Kutta steps across them.
Under a constant control y has no peak in the normal regime and no trough in the congested one, so bounds at the nodes
hold between them too. Apart from the integrator's error, every answer is therefore a feasible policy.
"""

import time
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from mvfexp import Instance
from mvfexp.museum.model.compiled import Floats

NODES = 20
State = tuple[float, float, float]
Regimes = tuple[str, ...]

_PARAMETERS = ("alpha", "k", "gamma", "a_x", "a_z", "b", "y_bar", "v_bar")
_IPOPT = {"print_level": 0, "sb": "yes", "tol": 1e-9, "constr_viol_tol": 1e-9, "acceptable_constr_viol_tol": 1e-9}
_IPOPT |= {"bound_relax_factor": 1e-10, "mu_init": 1e-3, "mumps_pivot_order": 0, "max_iter": 150}
# From a guess that is nearly optimal, the usual barrier would push IPOPT away to another local optimum.
_WARM = {"mu_init": 1e-8, "bound_push": 1e-5, "bound_frac": 1e-5, "bound_mult_init_method": "mu-based"}
_ATTENDANCE = {"normal": (0.0, 1.0), "congested": (1.0, np.inf), "rest": (1.0, 1.0)}


class Problem(NamedTuple):
    """With no `end`, the end state is free and the exhibition may close before `duration` is over."""

    instance: Instance
    start: State
    duration: float
    end: State | None = None


class Phase(NamedTuple):
    """In shares, for IPOPT's sake: of the whole duration, of v̄, of ȳ, and of ȳ times the duration since the start."""

    duration: float
    # A row per step: its control, then x, y and z at its end.
    steps: Floats


class Answer(NamedTuple):
    """The value is −inf if IPOPT found no solution. The seconds are IPOPT's own."""

    value: float
    regimes: Regimes
    phases: list[Phase]
    seconds: float


def optimise(
    problem: Problem, regimes: Regimes, guess: list[Phase], shortest: float = 0.0, warm: bool = False
) -> Answer:
    """A local optimum in which each phase has at least the share `shortest` of the duration."""
    instance, counts = problem.instance, tuple(len(phase.steps) for phase in guess)
    solver = _solver(regimes, counts, warm)
    low, high = _bounds(problem, regimes, counts, shortest)
    least = np.zeros(solver.size1_in("lbg"))
    least[-1] = -1.0 if problem.end is None else 0.0
    parameters = [*(getattr(instance, name) for name in _PARAMETERS), *problem.start, problem.duration]
    started = time.process_time()
    found = solver(x0=_packed(guess), p=parameters, lbx=low, ubx=high, lbg=least, ubg=0)
    seconds = time.process_time() - started
    parts = np.split(found["x"].full().ravel(), np.cumsum([1 + 4 * count for count in counts])[:-1])
    value = -float(found["f"]) * instance.alpha * instance.y_bar * problem.duration
    phases = [Phase(part[0], part[1:].reshape(-1, 4)) for part in parts]
    return Answer(value if solver.stats()["success"] else -np.inf, regimes, phases, seconds)


def refined(problem: Problem, answer: Answer, factor: int) -> Answer:
    """Solve again with `factor` times the nodes."""
    guess, state = [], (0.0, problem.start[1] / problem.instance.y_bar, 0.0)
    for regime, (duration, steps) in zip(answer.regimes, answer.phases, strict=True):
        # A rest is exact in one step.
        parts, nodes = 1 if regime == "rest" else factor, np.vstack((state, steps[:, 1:]))
        places = np.arange(1, parts * len(steps) + 1) / parts
        states = [np.interp(places, range(len(nodes)), column) for column in nodes.T]
        guess.append(Phase(duration, np.column_stack((np.repeat(steps[:, 0], parts), *states))))
        state = nodes[-1]
    return optimise(problem, answer.regimes, guess, warm=True)


def rough_guess(problem: Problem, regimes: Regimes, shares: Floats, control: float) -> list[Phase]:
    """Phases with these shares of the duration, in which attendance swings a little away from the threshold."""
    phases, x, z = [], 0.0, 0.0
    for regime, share in zip(regimes, shares, strict=True):
        count = 1 if regime == "rest" else NODES
        way = np.arange(1, count + 1) / count
        satisfied, swing = {"normal": (1.0, -0.2), "congested": (0.0, 0.2), "rest": (0.5, 0.0)}[regime]
        xs, zs = x + share * satisfied * way, z + share * (1 - satisfied) * way
        phases.append(Phase(share, np.column_stack((np.full(count, control), xs, 1 + swing * np.sin(np.pi * way), zs))))
        x, z = xs[-1], zs[-1]
    return phases


def _packed(phases: list[Phase]) -> Floats:
    return np.concatenate([(phase.duration, *phase.steps.ravel()) for phase in phases])


def _bounds(problem: Problem, regimes: Regimes, counts: tuple[int, ...], shortest: float) -> tuple[Floats, Floats]:
    lows, highs = [], []
    for place, (regime, count) in enumerate(zip(regimes, counts, strict=True)):
        floor, ceiling = _ATTENDANCE[regime]
        low = np.tile((0.0, -np.inf, floor, -np.inf), (count, 1))
        high = np.tile((0.0 if regime == "rest" else 1.0, np.inf, ceiling, np.inf), (count, 1))
        if place + 1 < len(regimes):
            low[-1, 2] = high[-1, 2] = 1.0
        elif problem.end is not None:
            (x0, _, z0), (x, y, z), y_bar = problem.start, problem.end, problem.instance.y_bar
            low[-1, 1:] = high[-1, 1:] = np.array(((x - x0) / problem.duration, y, (z - z0) / problem.duration)) / y_bar
        lows.append(Phase(shortest, low))
        highs.append(Phase(1.0, high))
    return _packed(lows), _packed(highs)


@cache
def _solver(regimes: Regimes, counts: tuple[int, ...], warm: bool) -> ca.Function:
    """One programme serves every instance and interval, since they enter as parameters."""
    parameters = ca.MX.sym("parameters", len(_PARAMETERS) + 4)
    unknowns = ca.MX.sym("unknowns", sum(1 + 4 * count for count in counts))
    _, _, _, a_x, a_z, _, y_bar, _, x0, y0, z0, whole = ca.vertsplit(parameters)
    state, at, value, elapsed, defects = ca.vertcat(0, y0 / y_bar, 0), 0, 0, 0, []
    for regime, count in zip(regimes, counts, strict=True):
        duration, steps = unknowns[at], ca.reshape(unknowns[at + 1 : at + 1 + 4 * count], 4, count)
        starts = ca.horzcat(state, steps[1:, :])[:, :count]
        ends, earned = _step(regime).map(count)(starts, steps[0, :], duration / count, parameters)
        if regime == "rest":
            # y has no dynamics in a rest. In their place, the reputation must be 0.
            reputation = a_x * (x0 / y_bar / whole + state[0]) - a_z * (z0 / y_bar / whole + state[2])
            defects += [ends[0] - steps[1], ends[2] - steps[3], reputation / a_x]
        else:
            defects.append(ca.vec(ends - steps[1:, :]))
        state, at, value, elapsed = steps[1:, -1], at + 1 + 4 * count, value + ca.sum2(earned), elapsed + duration
    programme = {"x": unknowns, "p": parameters, "f": -value, "g": ca.vertcat(*defects, elapsed - 1)}
    options = {"print_time": False, "expand": True, "calc_lam_p": False, "show_eval_warnings": False}
    return ca.nlpsol("transcription", "ipopt", programme, {**options, "ipopt": _IPOPT | (_WARM if warm else {})})


@cache
def _step(regime: str) -> ca.Function:
    """One classical Runge-Kutta step of the state and the benefit, from shares to shares."""
    state, control, length = ca.SX.sym("state", 3), ca.SX.sym("control"), ca.SX.sym("length")
    parameters = ca.SX.sym("parameters", len(_PARAMETERS) + 4)
    alpha, k, gamma, a_x, a_z, b, y_bar, v_bar, x0, _, z0, whole = ca.vertsplit(parameters)
    v, h = control * v_bar, length * whole

    def rates(point: ca.SX) -> ca.SX:
        x, y, z, _ = ca.vertsplit(point)
        if regime == "rest":
            return ca.vertcat(y * a_z / (a_x + a_z), 0, y * a_x / (a_x + a_z), alpha * y)
        excess, satisfied, unsatisfied = (y - y_bar, 0, y) if regime == "congested" else (0, y, 0)
        growth = -gamma * excess + a_x * x - a_z * z + b * v
        return ca.vertcat(satisfied, growth, unsatisfied, alpha * y - k * excess - v)

    origin, scale = ca.vertcat(x0, 0, z0, 0), y_bar * ca.vertcat(whole, 1, whole, alpha * whole)
    point = origin + scale * ca.vertcat(state, 0)
    k1 = rates(point)
    k2 = rates(point + h / 2 * k1)
    k3 = rates(point + h / 2 * k2)
    change = h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(point + h * k3)) / scale
    return ca.Function(regime, [state, control, length, parameters], [state + change[:3], change[3]])
