"""The small cycles round a rest, which the value table is too coarse to see.

The best policy often coasts into a rest through shrinking cycles, and leaves it through growing ones.
"""

from collections.abc import Iterator

import numpy as np

from mvfexp.meter import charge
from mvfexp.museum.control.epoch.congested import congested_edges
from mvfexp.museum.control.numerics.tolerances import SMALLEST_EXIT
from mvfexp.museum.control.plans.stages import PAUSE, PULSE, RISE, SETTLE, State, pulse_share, run_plan, run_stage
from mvfexp.museum.control.tail.trajectory import ENTRY_W, KIND, LEFT, A, B
from mvfexp.museum.model.compiled import Floats, kernel
from mvfexp.museum.model.scales import Model

# Coasting stops once all that it could still gain is below this share of α·ȳ·T̄.
_NEGLIGIBLE = 2e-8
_MOST_COASTING_STAGES = 20_000
# One cycle without advertising.
_COAST = ((RISE, 1.0, 0.0), (PULSE, 0.0, 0.0))


def with_coasting(model: Model, trajectory: Floats, state: State) -> Floats:
    """The plan, coasting into its first rest as far as that pays. Nothing else changes, so it stays optimised."""
    plan, settles = np.ascontiguousarray(trajectory[:, :3]), np.flatnonzero(trajectory[:-1, KIND] == SETTLE).tolist()
    if not settles or trajectory[(settle := settles[0]) + 1, KIND] != PAUSE or not trajectory[settle, ENTRY_W] < 0:
        return plan
    after = _left_after(trajectory, settle + 1)
    cycles, evaluations = _cycles_to_coast(model, trajectory[settle, LEFT], after, trajectory[settle, ENTRY_W])
    charge(evaluations)
    if not cycles:
        return plan
    return _fitted(model, _joined(plan[:settle], _COAST * cycles, plan[settle:]), settle + 1 + 2 * cycles, after, state)


def other_ways_in(model: Model, trajectory: Floats, pause: int, state: State) -> Iterator[Floats]:
    """Reach the rest, which is the stage `pause`, through one more coasting cycle, or through one cycle fewer."""
    plan, settle = trajectory[:, :3], pause - 1
    w, after = trajectory[settle, ENTRY_W], _left_after(trajectory, pause)
    if w < -2 * SMALLEST_EXIT:
        yield _fitted(model, _joined(plan[:settle], _COAST, plan[settle:]), pause + 2, after, state)
    if settle >= 2:
        yield _fitted(model, _joined(plan[: settle - 2], plan[settle:]), pause - 2, after, state)


def other_ways_out(model: Model, trajectory: Floats, pause: int, state: State) -> Iterator[Floats]:
    """Reach the end of the first pulse through one more cycle, or the end of the second through one fewer."""
    for rejoin, shares in ((pause + 2, (0.2, 1.0)), (pause + 4, (1.0,))):
        if rejoin < len(trajectory) and trajectory[rejoin, ENTRY_W] < 0:
            stages, w, w_rejoin = [], 0.0, trajectory[rejoin, ENTRY_W]
            for share in shares:
                stages += [(PULSE, 0.0, _share_to_reach(model, -w, share * w_rejoin)), (RISE, 1.0, 0.0)]
                w = share * w_rejoin
            way_out = _joined(stages[:-1])
            after = trajectory[rejoin, LEFT] + model.horizon - run_plan(model, way_out, (model.horizon, 1.0, 0.0))[1]
            plan = _joined(trajectory[: pause + 1, :3], way_out, trajectory[rejoin:, :3])
            yield _fitted(model, plan, pause, after, state)
    if pause + 2 == len(trajectory):
        # The only pulse is cut off by the horizon, so it has no end to reach. A much smaller one goes before it.
        yield _joined(trajectory[:-1, :3], [(PULSE, 0.0, trajectory[-1, B] / 16), (RISE, 1.0, 0.0)], trajectory[-1, :3])


def _share_to_reach(model: Model, w: float, w_exit: float) -> float:
    """The b of a pulse that starts at once at w, and ends its epoch at `w_exit`."""
    exists, quickest, _ = congested_edges(model, w, w_exit)
    charge(1)
    return pulse_share(model, w, quickest[2][0]) if exists else 1.0


def _left_after(trajectory: Floats, pause: int) -> float:
    return float(trajectory[pause, LEFT] * (1 - trajectory[pause, A]))


def _joined(*parts: object) -> Floats:
    return np.vstack([np.reshape(np.asarray(part, dtype=float), (-1, 3)) for part in parts])


def _fitted(model: Model, plan: Floats, pause: int, after: float, state: State) -> Floats:
    """The plan, with its rest ending when `after` is left."""
    _, left, _ = run_plan(model, plan[:pause], state)
    charge(pause)
    plan[pause, A] = max(0.0, 1 - after / left) if left > 0 else 0.0
    return plan


@kernel
def _cycles_to_coast(model: Model, left: float, after: float, w: float) -> tuple[int, int]:
    """After how many coasting cycles it is best to settle, and the evaluations. The rest ends when `after` is left.

    A surplus is what is earned beyond a rest. Settling from w costs about c·w²/2, so each cycle makes it cheaper.
    """
    gain, duration, _, _ = run_stage(model, SETTLE, 0.0, 0.0, (left, 1.0, w))
    surplus, best, best_cycles, cycles = 0.0, gain - duration, 0, 0
    while 2 * cycles < _MOST_COASTING_STAGES and w > -1 and left > 0:
        before, earned, cycles = w, 0.0, cycles + 1
        for kind, a, b in _COAST:
            gain, duration, w, _ = run_stage(model, kind, a, b, (left, 1.0, w))
            earned, left = earned + gain - duration, left - duration
        gain, duration, _, _ = run_stage(model, SETTLE, 0.0, 0.0, (left, 1.0, w))
        surplus += earned
        if left - duration < after:
            break
        if surplus + gain - duration > best:
            best, best_cycles = surplus + gain - duration, cycles
        at_stake = (0.5 * model.c + max(0.0, earned / (before * before - w * w))) * w * w
        if surplus < best or at_stake < _NEGLIGIBLE * model.horizon:
            break
    return best_cycles, 3 * cycles
