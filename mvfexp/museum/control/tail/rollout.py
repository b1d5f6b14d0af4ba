"""Roll a plan out: from each exact state, take the stage whose gain plus the table's value after it is greatest."""

import numpy as np

from mvfexp.museum.control.numerics.tolerances import SHORTEST_STAGE, SMALL_EXIT
from mvfexp.museum.control.plans.stages import (
    FADE,
    PAUSE,
    PULSE,
    RISE,
    SETTLE,
    State,
    last_push,
    pulse_share,
    run_stage,
)
from mvfexp.museum.control.tail.actions import run_actions
from mvfexp.museum.control.tail.value_table import Table, look_up
from mvfexp.museum.model.compiled import NO, Floats, kernel
from mvfexp.museum.model.scales import Model

# Small coasting cycles can come in thousands. After one is chosen, more follow for this long without a look-up.
_UNEXAMINED_TIME = 0.15

Action = tuple[float, float, float]


@kernel
def roll_out(model: Model, table: Table, state: State, smallest: float) -> tuple[Floats, int]:
    """The plan, and the evaluations used. It settles instead of oscillating with |w| below `smallest`."""
    left, y, w = state
    plan = np.empty((16 + min(int(2 * left * (1 + model.rho) / smallest), 50_000), 3))
    count, evaluations, previous, coasted, examined_at = 0, 0, -1.0, 0, left
    # The place of the plan's rest, if it has one, and the time left before it.
    rest = (-1, left)
    while count < len(plan):
        if y == 1 and w == 0 and previous != PAUSE:
            after = _time_left_after_rest(table, left)
            if rest[0] >= 0:
                # Leaving a rest only to come back gains nothing but the table's error, so the first rest goes on.
                count, left = rest
            chosen, rest = (PAUSE, 1 - after / left, 0.0), (count, left)
        elif (
            coasted >= 2 and examined_at - left < _UNEXAMINED_TIME < 0.2 * left and 1.5 * smallest < abs(w) < SMALL_EXIT
        ):
            chosen = (RISE, 1.0, 0.0) if w < 0 else (PULSE, 0.0, 0.0)
        else:
            chosen, used = _best_action(model, table, (left, y, w), previous, smallest)
            evaluations, examined_at = evaluations + used, left
            if chosen[0] < 0:
                break
        plan[count, 0], plan[count, 1], plan[count, 2] = chosen
        _, duration, w, is_open = run_stage(model, chosen[0], chosen[1], chosen[2], (left, y, w))
        coasted = coasted + 1 if chosen == (RISE, 1.0, 0.0) or chosen == (PULSE, 0.0, 0.0) else 0
        count, evaluations, previous, left, y = count + 1, evaluations + 1, chosen[0], left - duration, 1.0
        if not is_open:
            break
    return plan[:count], evaluations


@kernel
def _best_action(model: Model, table: Table, state: State, previous: float, smallest: float) -> tuple[Action, int]:
    """The best stage from this state, or one of kind −1 if closing is best, and the evaluations used.

    The regimes alternate. A plan's first stage, for which `previous` is −1, may be in either where both are possible.
    """
    left, y, w = state
    normal = (y < 1 or w < 0) and (previous < 0 or previous == PULSE)
    congested = y >= 1 and w > -model.B and previous != PULSE
    best, chosen, evaluations = 0.0, (-1.0, 0.0, 0.0), 0
    for possible, is_normal in ((normal, True), (congested, False)):
        if not possible:
            continue
        grid = table.normal_actions if is_normal else table.congested_actions
        outcomes = run_actions(model, grid, state)
        # The grid is too coarse for an epoch that runs to the horizon, so the best such one is tried as well.
        if is_normal:
            last = (FADE, last_push(model, state), 0.0)
        else:
            last = (PULSE, 0.0, pulse_share(model, w, left - table.congested_stop))
        outcomes.append(run_stage(model, last[0], last[1], last[2], state))
        evaluations += len(outcomes)
        for index, (value, duration, w_exit, is_open) in enumerate(outcomes):
            kind, a, b = (grid[index, 0], grid[index, 1], grid[index, 2]) if index < len(grid) else last
            if is_open and kind != FADE and (previous != PAUSE or abs(w_exit) >= smallest):
                value += look_up(table, not is_normal, left - duration, w_exit)
            if value > best + 1e-12 * min(1.0, best) and duration > SHORTEST_STAGE:
                settles = kind == RISE and is_open and abs(w_exit) < smallest and y == 1 and w > -2 * model.B
                best, chosen = value, (SETTLE, 0.0, 0.0) if settles else (kind, a, b)
    return chosen, evaluations


@kernel
def _time_left_after_rest(table: Table, left: float) -> float:
    """Resting earns 1 per unit of time, so rest as long as that loses nothing against the table."""
    surplus = look_up(table, NO, left, 0.0) - left
    after = 0.0
    while after < left and look_up(table, NO, after, 0.0) - after < surplus - 1e-6:
        after += table.step
    return min(after, left)
