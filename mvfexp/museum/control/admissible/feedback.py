"""Follow a policy by feedback on the state, while meeting the threshold only in clean crossings.

Each hold moves a small `gap` off the threshold. Each rest, and each run of cycles smaller than `amplitude`, becomes an
oscillation of that size. The control stays the same through every crossing, so that attendance keeps its speed.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mvfexp.museum.control.epoch.normal import normal_window, solve_normal
from mvfexp.museum.control.numerics.tolerances import SEARCH_SLACK
from mvfexp.museum.control.plans.stages import exit_range, quickest_rise
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.motion import CONGESTED, HOLD, NORMAL, OFF, REST, benefit, congested_exit, flow, normal_exit
from mvfexp.museum.model.rows import (
    CONTROL,
    DURATION,
    EPOCH_LIMIT,
    REGIME,
    SHORTEST_ARC,
    TIME,
    VALUE,
    W_END,
    W,
    epoch_starts,
    pieces_duration,
)
from mvfexp.museum.model.scales import Model
from mvfexp.museum.model.simulation import EpochLimitError

_MOST_ARCS = 4 * EPOCH_LIMIT


def gap_for(model: Model, amplitude: float) -> float:
    """Well inside what a free oscillation of this amplitude reaches, on both sides."""
    return min(amplitude**2 / max(1.0, model.rho) / 8, amplitude / model.g / 8)


def _is_quiet(rows: Floats, amplitude: float) -> NDArray[np.bool_]:
    """Whether each row lies in a rest or a small oscillation."""
    starts = np.array(epoch_starts(rows))
    small = np.maximum(np.abs(rows[starts[:-1], W]), np.abs(rows[starts[1:] - 1, W_END])) < amplitude
    small[0] = False
    return np.asarray(np.repeat(small, np.diff(starts)) | (rows[:, REGIME] == REST))


def feedback_rows(model: Model, rows: Floats, amplitude: float) -> Floats:
    """The rows that follow these. They close wherever that earns most, since their clock drifts a little."""
    controller, quiet = _Controller(model, amplitude), _is_quiet(rows, amplitude)
    quiet_time = rows[quiet, DURATION].sum()
    # A hold in the congested regime sinks at the rate g, and must be lifted as often.
    holds = ~quiet & (rows[:, REGIME] == CONGESTED) & (rows[:, CONTROL] == HOLD)
    lifts = model.g * (rows[holds, DURATION].sum() + quiet_time / (1 + model.rho))
    if max(quiet_time / (amplitude * (1 + 1 / model.rho)), lifts) > EPOCH_LIMIT:
        raise EpochLimitError(f"The policy would have more than {EPOCH_LIMIT:,} epochs or lifts.")
    for first, last in pairwise(epoch_starts(rows)):
        epoch = rows[first:last]
        if quiet[first]:
            controller.oscillate(until=epoch[-1, TIME] + epoch[-1, DURATION] - amplitude * (1 + 1 / model.rho))
        elif epoch[0, REGIME] == CONGESTED:
            controller.rise(epoch[0, W])
            controller.burst(epoch)
        else:
            controller.burst(epoch[:0])
            if last == len(rows):
                controller.fade(epoch)
            controller.rise(epoch[-1, W_END], epoch[:, DURATION].sum())
    controller.oscillate(until=min(model.horizon, rows[-1, TIME] + rows[-1, DURATION] + 1))
    return closed_at_best(np.array(controller.rows))


def closed_at_best(rows: Floats) -> Floats:
    return rows[: np.argmax(np.cumsum(rows[:, VALUE])) + 1]


class _Controller:
    """`rise` and `burst` each end just past the next crossing, and do nothing when it is the other's turn."""

    def __init__(self, model: Model, amplitude: float) -> None:
        self.model, self.amplitude, self.gap = model, amplitude, gap_for(model, amplitude)
        self.t, self.y, self.w, self.regime = 0.0, model.y0, 0.0, NORMAL
        self.rows: list[tuple[float, ...]] = []

    @property
    def is_open(self) -> bool:
        return self.t < self.model.horizon

    def oscillate(self, until: float) -> None:
        before = -1.0
        while self.is_open and before < self.t < until:
            before = self.t
            self.rise(self.amplitude)
            self.burst(np.empty((0, 0)))

    def rise(self, w_exit: float, duration: float = 0.0) -> None:
        if self.regime != NORMAL or not self.is_open:
            return
        B = self.model.B
        if self.y + self.w + B <= 0:
            self._run(OFF, normal_exit(self.y, self.w, OFF, 1.0)[0], 0.0)
            self.t = self.model.horizon
            return
        # A small oscillation is left free: trimming it in every cycle would cost more than the oscillation does.
        if self.t > 0 and self.w > -1.5 * self.amplitude and abs(w_exit) <= self.amplitude:
            control = OFF
        elif self.t == 0 and self.y >= 1 - self.gap:
            control = B
        else:
            self._rise_to_ceiling(max(w_exit, self.amplitude - B), duration)
            control = OFF if self.w > self.amplitude / 2 else B
        self._run(control, *normal_exit(self.y, self.w, control, 1.0))
        self.regime = CONGESTED
        self._lift(control)

    def burst(self, epoch: Floats) -> None:
        """A congested epoch. The regime is stable, so the old arcs can be replayed by the clock."""
        if self.regime != CONGESTED or not self.is_open:
            return
        for row in epoch:
            if row[CONTROL] == HOLD:
                self._stay(until=row[W_END])
            else:
                self._fall(row[CONTROL], row[DURATION])
        self._stay(until=-self.amplitude)
        duration, w = congested_exit(self.model, self.y, self.w, OFF, 1.0)
        self._run(OFF, duration, 1.0, w)
        self.regime = NORMAL
        self._run(OFF, self.gap / -self.w * 1.25)

    def fade(self, epoch: Floats) -> None:
        """The last normal epoch has no exit to aim for, so it too is replayed, and stopped at the lower ceiling."""
        for row in epoch:
            if row[CONTROL] != HOLD:
                reach, y, w = normal_exit(self.y, self.w, row[CONTROL], max(self.y, 1 - self.gap))
                self._run(row[CONTROL], *((reach, y, w) if reach < row[DURATION] else (row[DURATION],)))
            elif self.is_open and -self.model.B <= self.w < 0:
                self._run(HOLD, row[DURATION] if self.y * row[DURATION] < -self.w else -self.w / self.y)

    def _rise_to_ceiling(self, w_exit: float, duration: float) -> None:
        """The best normal epoch under a ceiling that is one gap lower. Its equations scale with the ceiling."""
        B, ceiling = self.model.B, 1 - self.gap
        if w_exit > -self.amplitude:
            w_exit = math.sqrt(max(w_exit, self.amplitude) ** 2 - 1 + ceiling**2)
        lowered, y, w = self.model._replace(B=B / ceiling), min(1.0, self.y / ceiling), self.w / ceiling
        lowest, highest = exit_range(lowered, y, w)
        w_exit = min(max(w_exit / ceiling, lowest), highest)
        pieces, ends = quickest_rise(lowered, y, w, w_exit), (y, w, 1.0, w_exit)
        if duration > pieces_duration(pieces):
            exists, slower = solve_normal(
                lowered, ends, min(duration, normal_window(lowered, ends, SEARCH_SLACK)[1]), SEARCH_SLACK
            )
            pieces = slower if exists else pieces
        for length, control, y_end, w_end in pieces:
            self._run(B if control > 0 else control, length, y_end * ceiling, w_end * ceiling)

    def _lift(self, control: float) -> None:
        self._run(control, self.gap / (self.w + control))

    def _fall(self, control: float, longest: float = math.inf) -> None:
        if self.is_open:
            level = min(self.y, 1 + self.gap / 4)
            self._run(control, min(longest, congested_exit(self.model, self.y, self.w, control, level)[0]))

    def _stay(self, until: float) -> None:
        """Hold just above the threshold while w falls to `until`. A hold sinks, so it is lifted now and then."""
        model, until = self.model, max(until, self.amplitude / 2 - self.model.B)
        while self.is_open and (self.w - until) / (model.rho * self.y) > 10 * SHORTEST_ARC:
            if self.y - 1 < self.gap / 20:
                self._lift(model.B)
            self._fall(OFF)
            self._run(HOLD if self.w <= 0 else OFF, min((self.w - until) / (model.rho * self.y), 1 / model.g))

    def _run(self, control: float, duration: float, y: float | None = None, w: float | None = None) -> None:
        """One arc, cut off at the horizon. An end state that is known exactly overrides the computed one."""
        if not (self.is_open and duration > SHORTEST_ARC):
            return
        if duration > self.model.horizon - self.t:
            duration, y, w = self.model.horizon - self.t, None, None
        reached = flow(self.model, self.regime, control, self.y, self.w, duration)
        y, w = reached[0] if y is None else y, reached[1] if w is None else w
        value = benefit(self.model, self.regime, control, self.y, self.w, w, duration)
        if len(self.rows) == _MOST_ARCS:
            raise EpochLimitError(f"The policy would have more than {_MOST_ARCS:,} arcs.")
        self.rows.append((self.t, duration, self.regime, control, self.y, self.w, y, w, value))
        self.t, self.y, self.w = self.t + duration, y, w
