"""Read a plan greedily off the value table, stage by stage, on exact arcs."""

import numpy as np

from mvfexp.control.stages import FADE, PAUSE, SETTLE, State, run_stage
from mvfexp.control.table import Table, is_allowed, look_up
from mvfexp.model.compiled import Floats, kernel
from mvfexp.model.scales import Model


@kernel
def read_plan(model: Model, table: Table, state: State, smallest: float) -> tuple[Floats, int]:
    """The plan, and the evaluations used. No stage but a SETTLE leaves at |w| below `smallest`."""
    left, y, w = state
    plan = np.empty((16 + int(2 * left * (1 + model.rho) / smallest), 3))
    count, evaluations, rested = 0, 0, False
    while count < len(plan):
        best, chosen, outcome = 0.0, (-1.0, 0.0, 0.0), (0.0, 0.0, 0.0, False)
        if y == 1 and w == 0 and not rested:
            chosen = (PAUSE, 1 - _time_left_after_rest(table, left) / left, 0.0)
            outcome = run_stage(model, PAUSE, chosen[1], 0.0, (left, y, w))
        else:
            for kind, a, b in table.actions:
                if is_allowed(model, kind, y, w):
                    gain, duration, w_exit, is_open = run_stage(model, kind, a, b, (left, y, w))
                    evaluations += 1
                    if is_open and (kind == FADE or (kind != SETTLE and abs(w_exit) < smallest)):
                        continue
                    value = gain + look_up(table, left - duration, w_exit) if is_open else gain
                    if value > best + 1e-12 and duration > 1e-9:
                        best, chosen, outcome = value, (kind, a, b), (gain, duration, w_exit, is_open)
            if chosen[0] < 0:
                break
        plan[count, 0], plan[count, 1], plan[count, 2] = chosen
        count, rested = count + 1, chosen[0] == PAUSE
        left, y, w = left - outcome[1], 1.0, outcome[2]
        if not outcome[3]:
            break
    return plan[:count], evaluations


@kernel
def _time_left_after_rest(table: Table, left: float) -> float:
    """Resting earns 1 per unit of time, so rest as long as that loses nothing against the table."""
    surplus = look_up(table, left, 0.0) - left
    after = 0.0
    while after < left and look_up(table, after, 0.0) - after < surplus - 1e-6:
        after += table.step
    return min(after, left)
