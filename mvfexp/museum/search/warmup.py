"""Compile the kernels that a study's options reach, or load their machine code, before its runs begin.

Any other kernel compiles when it is first called. That too is off a run's clock, but not off its `timeout`, and each
worker would do it for itself.
"""

import math
import multiprocessing
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from typing import Any, Self, get_args

import numpy as np
from numba.core import config, event

from mvfexp.meter import Meter, metered
from mvfexp.museum.control.cycle.based import Options, best_replacement
from mvfexp.museum.control.epoch.solve import solve_epoch
from mvfexp.museum.control.moves import joined_rows, split_epochs
from mvfexp.museum.control.plans.encodings import Encoding, decoded_rows, evaluate
from mvfexp.museum.control.plans.stages import RISE, plan_rows, run_plan
from mvfexp.museum.control.plans.starts import greedy_rows, periodic_rows
from mvfexp.museum.control.subproblems import retime_cycle
from mvfexp.museum.control.tail.ddp import optimise_plan
from mvfexp.museum.control.tail.optimum import solve
from mvfexp.museum.control.tail.rollout import roll_out
from mvfexp.museum.control.tail.sweep import JUMP_COLUMNS, fill
from mvfexp.museum.control.tail.value_table import value_table
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.policy import Policy, simulate
from mvfexp.workers.process import CallFailed, Process

# Its best policy rests and then pulses, which takes the kernels that restructure a plan.
_SMALL = Instance(alpha=8, k=4, gamma=0.8, a_x=0.4, a_z=0.9, b=1, y0=2, y_bar=5, v_bar=5, T_bar=10)
_OPENING = _SMALL.model.horizon, _SMALL.model.y0, 0.0
# A user's option in one of these groups may well call anything public.
_OPEN_GROUPS = ("algorithm", "neighbourhood", "start")


def compile_kernels(options: Iterable[tuple[str, str]] = ()) -> None:
    """What every search needs, and what these options need besides. Each is a group and a function's dotted name."""
    _warm(_searches)
    for group, target in options:
        is_open = group in _OPEN_GROUPS and not target.startswith("mvfexp.")
        for calls, names in _NEEDED_BY.items():
            if is_open or target.rpartition(".")[2].startswith(names):
                _warm(calls)


def compile_solve() -> None:
    _warm(_solve)


@cache
def _warm(calls: Callable[[], None]) -> None:
    if not config.DISABLE_JIT:
        with event.install_listener("numba:compile", _ANNOUNCER), metered(meter := Meter()):
            calls()
            meter.evaluations = 0


def _start() -> Policy:
    return simulate(replace(_SMALL, a_x=0.9, a_z=0.3, T_bar=6), [(0, 1.0), (2, 0.5)])


def _solve() -> None:
    policy = Policy.from_dict(solve(_SMALL).to_dict())
    assert policy.spend > 0


def _searches() -> None:
    """In two halves that take about equally long, and that begin with different kernels."""
    with _SecondCore(_cycles_and_table) as second_core, event.install_listener("numba:compile", second_core):
        _plans()
    _cycles()
    _solve()


def _plans() -> None:
    model, plan = _SMALL.model, np.array([(RISE, 0.5, 0.0)])
    optimise_plan(model, plan, _OPENING, math.inf, 1.0)
    run_plan(model, plan, _OPENING)
    policy = Policy(_SMALL, plan_rows(model, plan, _OPENING))
    assert Policy.from_dict(policy.to_dict()).spend > 0
    fill(np.zeros((2, 2)), np.empty((0, JUMP_COLUMNS)), np.zeros(2), np.arange(2))


def _cycles_and_table() -> None:
    _cycles()
    roll_out(_SMALL.model, value_table(_SMALL.model, 1), _OPENING, 1.0)


def _cycles() -> None:
    start = _start()
    first, second, *_ = split_epochs(start.rows)
    retime_cycle(start.instance.model, first, second, 0.0, math.inf)


def _larger_neighbourhoods() -> None:
    start = _start()
    cycle = joined_rows(split_epochs(start.rows)[:2])
    best_replacement(start.instance.model, cycle, Options(True, 2, 1), -math.inf, math.inf)


def _built_starts() -> None:
    periodic_rows(_SMALL.model)
    greedy_rows(_SMALL.model, 2, 2)


def _boxes() -> None:
    for encoding in get_args(Encoding):
        evaluate(_SMALL.model, encoding == "slots", np.full((1, 4), 0.5))
        decoded_rows(_SMALL.model, encoding, np.full(4, 0.5))


def _single_epochs() -> None:
    start = _start()
    opening, crossing = start.epochs[0].arcs[0], start.epochs[1].arcs[0]
    epoch = solve_epoch(start.instance, "normal", opening[4:], crossing[4:], crossing.t)
    assert epoch is not None
    assert epoch.arcs


# With the beginnings of the names of the built-in options that need them.
_NEEDED_BY: dict[Callable[[], None], tuple[str, ...]] = {
    _larger_neighbourhoods: ("cycle_based", "reputation_preserving"),
    _built_starts: ("periodic", "greedy"),
    _boxes: ("cma_es", "differential_evolution", "random_search"),
    _single_epochs: (),
}


class _SecondCore(event.Listener):  # type: ignore[misc]
    """Once anything has to be compiled, another process makes these calls, and leaves the machine code in the cache."""

    def __init__(self, calls: Callable[[], None]) -> None:
        self._calls, self._stack = calls, ExitStack()
        self._pending: list[Future[Any]] = []
        # A worker has no core to spare.
        self._may_start = multiprocessing.parent_process() is None and multiprocessing.cpu_count() > 1

    def on_start(self, _: object) -> None:
        if self._may_start:
            self._may_start = False
            with suppress(CallFailed):  # then this process compiles it all
                self._pending.append(self._stack.enter_context(Process({})).submit(self._calls))

    def on_end(self, _: object) -> None:
        """numba requires this half of a listener too."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        with self._stack:
            wait([] if error else self._pending)


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            print("Compiling the numerical kernels. This happens once, and takes under a minute.", file=sys.stderr)

    def on_end(self, _: object) -> None:
        """numba requires this half of a listener too."""


_ANNOUNCER = _Announcer()
