"""A policy: a sequence of arcs from the opening to the closing, and what can be read off it."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mvfexp.arguments import finite_number, whole_number
from mvfexp.errors import InputError
from mvfexp.meter import charge, count_before_last_charge
from mvfexp.museum.model.arcs import (
    Arc,
    arc_table,
    arcs_from_rows,
    follow_rows,
    rows_from_arcs,
    rows_until,
    table_of,
    visitors,
    visitors_and_pushes,
)
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.conditions import broken_conditions
from mvfexp.museum.model.instance import Instance, require_instance
from mvfexp.museum.model.motion import HOLD
from mvfexp.museum.model.rows import (
    COLUMNS,
    CONTROL,
    DURATION,
    SHORTEST_ARC,
    TIME,
    VALUE,
    W_END,
    Y_END,
    epoch_starts,
    without_empty_arcs,
)
from mvfexp.museum.model.simulation import Schedule, continued_rows, time_between
from mvfexp.museum.model.verification import FORMAT, TOLERANCE, check_arcs, opening_state, read_arcs, read_policy


class Epoch(NamedTuple):
    """A longest run of arcs in one regime."""

    regime: str
    start_time: float
    end_time: float
    arcs: tuple[Arc, ...]


class Policy:
    """Comes from `simulate`, `solve`, a search, `from_arcs` or `from_dict`, and never changes."""

    def __init__(self, instance: Instance, rows: Floats) -> None:
        if not isinstance(rows, np.ndarray):
            raise InputError("To make a policy from arcs, call Policy.from_arcs(instance, arcs), which checks them.")
        self.instance = instance
        self.rows = rows
        self.J = float(rows[:, VALUE].sum()) * instance.units.benefit
        # Lets a run tell whether a policy that is returned late was begun within the budget.
        self.begun_at = count_before_last_charge()

    @classmethod
    def from_arcs(cls, instance: Instance, arcs: Iterable[Arc | Mapping[str, Any]]) -> "Policy":
        """Raises ValueError, naming the first bad arc, unless the arcs obey the equations from the opening on."""
        declared = read_arcs(arcs)
        charge(max(1, sum(1 for _ in groupby(arc.regime for arc in declared))))
        rows, _ = check_arcs(require_instance(instance), declared, opening_state(instance))
        policy = cls(instance, without_empty_arcs(rows))
        policy.arcs = declared
        return policy

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Policy":
        """Read the file format. Raises ValueError, naming the first bad arc, unless the policy obeys the equations."""
        instance, declared, arcs, rows = read_policy(data)
        policy = cls(instance, without_empty_arcs(rows))
        policy.J, policy.arcs = declared, arcs
        return policy

    def until(self, t: float) -> "Policy":
        """The same policy, but closing at t."""
        closing = time_between("t", t, 0.0, self.T)
        charge(1)
        if closing >= self.T:
            return self
        return Policy(self.instance, rows_until(self.instance.model, self.rows, closing / self.instance.units.time))

    def then(self, schedule: Schedule, T: float | None = None) -> "Policy":
        """This policy, and from its end on a schedule as for `simulate`. All times count from the opening."""
        return Policy(self.instance, continued_rows(self.instance, self.rows, schedule, T))

    def to_dict(self) -> dict[str, Any]:
        arcs = [arc._asdict() for arc in self.arcs]
        return {"format": FORMAT, "instance": self.instance.to_dict(), "J": self.J, "arcs": arcs}

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        return arcs_from_rows(self.instance, self.rows)

    def arc_table(self) -> Floats:
        """`arcs` as numbers, which are much quicker to make. A policy that was read keeps the arcs that it declared."""
        return table_of(self.arcs) if "arcs" in vars(self) else arc_table(self.instance, self.rows)

    @property
    def T(self) -> float:
        """The closing time."""
        end = float(self.rows[-1, TIME] + self.rows[-1, DURATION]) if len(self.rows) else 0.0
        at_horizon = end >= self.instance.model.horizon * (1 - 1e-12)
        return self.instance.T_bar if at_horizon else end * self.instance.units.time

    @property
    def transition_times(self) -> list[float]:
        """The times at which the regime changes, strictly between 0 and T."""
        times: list[float] = (self.rows[epoch_starts(self.rows)[1:-1], TIME] * self.instance.units.time).tolist()
        return times

    @cached_property
    def epochs(self) -> tuple[Epoch, ...]:
        lasting = (arc for arc in self.arcs if arc.duration / self.instance.units.time > SHORTEST_ARC)
        runs = [tuple(arcs) for _, arcs in groupby(lasting, key=lambda arc: arc.regime)]
        return tuple(Epoch(arcs[0].regime, arcs[0].t, arcs[-1].t + arcs[-1].duration, arcs) for arcs in runs)

    @property
    def cycles(self) -> tuple[tuple[Epoch, Epoch], ...]:
        """Each pair of adjacent epochs."""
        return tuple(pairwise(self.epochs))

    @property
    def broken_conditions(self) -> tuple[str, ...]:
        """Which of the paper's admissibility conditions "i" to "iv" the policy breaks."""
        return broken_conditions(self.rows)

    @property
    def visitors(self) -> float:
        """How many come in all: the integral of y, which is x + z at the closing."""
        came, _ = visitors_and_pushes(self.instance.model, self._arc_rows)
        return float(came.sum()) * self.instance.units.visitors

    @property
    def spend(self) -> float:
        """What is spent on advertising in all: the integral of v."""
        return math.fsum(self.arc_spends)

    @cached_property
    def arc_spends(self) -> tuple[float, ...]:
        """What is spent on each of `arcs`. On a hold v varies, so this is the amount to plan with."""
        units, (_, pushes) = self.instance.units, visitors_and_pushes(self.instance.model, self._arc_rows)
        return tuple((np.maximum(pushes, 0.0) * units.advertising * units.time).tolist())

    def sample(self, points: int | Iterable[float] = 500, *, times: Iterable[float] | None = None) -> dict[str, Floats]:
        """t, x, y, z, w and v at about `points` even times, and at both ends of every arc, so that v plots as steps.

        Or at the given `times` from 0 to T, which may also stand in place of `points`. At a switch, v is the new one.
        """
        if times is None and isinstance(points, Iterable):
            times = points
        durations = self._arc_rows[:, DURATION]
        if times is None:
            shares = durations / max(durations.sum(), SHORTEST_ARC)
            counts = 2 + (shares * whole_number("points", points)).astype(int)
            arc = np.repeat(np.arange(len(durations)), counts)
            shares_gone = (np.arange(len(arc)) - (np.cumsum(counts) - counts)[arc]) / (counts - 1)[arc]
            return self._states(arc, durations[arc] * shares_gone)
        asked, starts = self._checked_times(times), np.array([each.t for each in self.arcs])
        arc = np.maximum(np.searchsorted(starts, asked, side="right") - 1, 0)
        elapsed = np.clip((asked - starts[arc]) / self.instance.units.time, 0.0, durations[arc])
        return self._states(arc, elapsed) | {"t": asked}

    @cached_property
    def _arc_rows(self) -> Floats:
        """A row for each of `arcs`. In `rows`, a long arc is not yet cut into parts."""
        return rows_from_arcs(self.instance, self.arcs)

    def _checked_times(self, times: object) -> Floats:
        if not isinstance(times, Iterable) or isinstance(times, str):
            raise InputError(f"times must be a list of numbers, not {type(times).__name__}.")
        asked = [finite_number(f"times[{index}]", time) for index, time in enumerate(times)]
        if asked and not self.arcs:
            raise InputError("This policy never opens, so it has no state at any time.")
        last = self.T + TOLERANCE * self.instance.T_bar
        for index, time in enumerate(asked):
            if not 0 <= time <= last:
                raise InputError(f"times[{index}] = {time:g} must be from 0 to the closing time, T = {self.T:.9g}.")
        return np.array(asked)

    def _states(self, arc: NDArray[np.intp], elapsed: Floats) -> dict[str, Floats]:
        """The columns of `sample`, at a scaled time into each of these arcs."""
        instance, units, rho = self.instance, self.instance.units, self.instance.model.rho
        rows = self._arc_rows[arc]
        rows[:, DURATION] = elapsed
        follow_rows(instance.model, rows)
        came = visitors(rho, rows)
        x, z = np.array([(each.x, each.z) for each in self.arcs]).reshape(-1, 2)[arc].T + came * units.visitors
        return {
            "t": (rows[:, TIME] + rows[:, DURATION]) * units.time,
            "x": x,
            "y": rows[:, Y_END] * units.attendance,
            "z": z,
            "w": rows[:, W_END] * units.reputation,
            "v": np.where(rows[:, CONTROL] == HOLD, -rows[:, W_END], rows[:, CONTROL]) * units.advertising,
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Policy) and (self.instance, self.J, self.arcs) == (other.instance, other.J, other.arcs)

    def __hash__(self) -> int:
        return hash((self.instance, self.J))

    def __repr__(self) -> str:
        return f"Policy(J={self.J:.9g}, T={self.T:.6g}, epochs={len(epoch_starts(self.rows)) - 1})"


def simulate(instance: Instance, schedule: Schedule, T: float | None = None) -> Policy:
    """The policy under a constant v, or under a list of (time, v) that starts at time 0.

    The exhibition closes at T, by default T_bar, or earlier if attendance falls to 0.
    """
    return Policy(instance, continued_rows(require_instance(instance), np.empty((0, COLUMNS)), schedule, T))
