"""The paper's conditions on how a policy may meet the threshold (section 1).

i: v is piecewise continuous. ii: y never arrives at ȳ with slope 0. iii: it passes through without losing speed.
iv: it is at ȳ only finitely often. A finite list of arcs always meets i.
"""

import numpy as np

from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.motion import HOLD, REST
from mvfexp.museum.model.rows import CONTROL, REGIME, W_END, Y_END, W, Y

_ON_THRESHOLD = 1e-12
_LEVEL = 1e-9


def broken_conditions(rows: Floats) -> tuple[str, ...]:
    holds = rows[:, CONTROL] == HOLD
    if np.any((rows[:, REGIME] == REST) | (holds & (np.abs(rows[:, Y] - 1) <= _LEVEL))):
        return ("ii", "iii", "iv")
    meets = np.abs(rows[:, Y_END] - 1) <= _ON_THRESHOLD
    meets[:-1] |= rows[1:, REGIME] != rows[:-1, REGIME]
    arriving = np.where(holds, 0.0, rows[:, W_END] + rows[:, CONTROL])
    leaving = np.where(holds, 0.0, rows[:, W] + rows[:, CONTROL])
    slowed = (leaving[1:] - arriving[:-1]) * np.sign(arriving[:-1]) < -_LEVEL
    broken = {"ii": np.any(meets & (np.abs(arriving) <= _LEVEL)), "iii": np.any(meets[:-1] & slowed)}
    return tuple(name for name, is_broken in broken.items() if is_broken)
