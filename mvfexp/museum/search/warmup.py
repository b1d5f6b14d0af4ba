"""Compile the kernels, or load their machine code, before any clock starts."""

import math
import sys
from dataclasses import replace
from functools import cache
from typing import get_args

import numpy as np
from numba.core import config, event

from mvfexp.meter import Meter, metered
from mvfexp.museum.control.cycle.based import Options, best_replacement
from mvfexp.museum.control.epoch.solve import solve_epoch
from mvfexp.museum.control.moves import joined_rows, split_epochs
from mvfexp.museum.control.plans.encodings import Encoding, decoded_rows, evaluate
from mvfexp.museum.control.plans.starts import greedy_rows, periodic_rows
from mvfexp.museum.control.subproblems import retime_cycle
from mvfexp.museum.control.tail.optimum import solve
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.model.simulation import simulate


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            print("Compiling the numerical kernels. This happens once, and takes under a minute.", file=sys.stderr)

    def on_end(self, _: object) -> None:
        """numba requires this half of a listener too."""


@cache
def compile_kernels() -> None:
    """Call every kernel that a run can reach, on a small instance."""
    if config.DISABLE_JIT:
        return
    instance = Instance(alpha=8, k=4, gamma=0.8, a_x=0.9, a_z=0.3, b=1, y0=2, y_bar=5, v_bar=5, T_bar=6)
    model = instance.model
    with event.install_listener("numba:compile", _Announcer()), metered(meter := Meter()):
        start = Policy.from_dict(simulate(instance, [(0, 1.0), (2, 0.5)]).to_dict())
        first, second = split_epochs(start.rows)[:2]
        retime_cycle(model, first, second, 0.0, math.inf)
        best_replacement(model, joined_rows((first, second)), Options(True, 2, 1), -math.inf, math.inf)
        # Its best policy rests and then pulses, which takes the kernels that restructure a plan.
        solve(replace(instance, a_x=0.4, a_z=0.9, T_bar=10))
        periodic_rows(model)
        greedy_rows(model, 2, 2)
        for encoding in get_args(Encoding):
            evaluate(model, encoding == "slots", np.full((1, 4), 0.5))
            decoded_rows(model, encoding, np.full(4, 0.5))
        opening, crossing = start.epochs[0].arcs[0], start.epochs[1].arcs[0]
        epoch = solve_epoch(instance, "normal", opening[4:], crossing[4:], crossing.t)
        assert epoch is not None
        assert epoch.arcs
        meter.evaluations = 0
