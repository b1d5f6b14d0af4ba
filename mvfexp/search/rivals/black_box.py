"""A policy as a point in the unit box, and J as a function of it, with the run's budget and trace kept."""

from functools import partial
from typing import Annotated

import numpy as np

from mvfexp.errors import InputError
from mvfexp.meter import Meter, charge, metered
from mvfexp.museum.control.plans.encodings import Encoding, decoded_rows, dimension, evaluate
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.policy import Policy
from mvfexp.search.ledger import BudgetSpentError
from mvfexp.search.parameters import Between, Share
from mvfexp.search.run import Run

Size = Annotated[int, Between(1, 1000)]
_BATCH = 256


class BlackBox:
    """Use it in a `with` block, which ends quietly when the budget does. The run's start counts as found already."""

    def __init__(self, run: Run, encoding: Encoding, size: int) -> None:
        if run.evaluations_left == np.inf:
            raise InputError("A black-box optimiser needs max_evaluations, or it would never stop.")
        self.dimension = dimension(encoding, int(size))
        self._run, self._encoding = run, encoding

    def losses(self, points: Floats) -> Floats:
        """−J of each row, as a share of α·ȳ·T̄. The points are paid for in order."""
        run, model = self._run, self._run.instance.model
        points = np.ascontiguousarray(points)
        values, epochs = evaluate(model, self._encoding == "slots", points)
        J, costs, paid = values * run.instance.units.benefit, np.cumsum(epochs), 0
        for index in np.flatnonzero(run.best.J < J).tolist():
            if J[index] > run.best.J:
                paid += self._pay(int(costs[index]) - paid)
                run.offer(self._policy(points[index]), check=False)
        self._pay(int(costs[-1]) - paid)
        return -values / model.horizon

    def _pay(self, evaluations: int) -> int:
        if self._run.exhausted:
            raise BudgetSpentError
        charge(evaluations)
        return evaluations

    def _policy(self, point: Floats) -> Policy:
        """Its epochs were counted when it was evaluated."""
        with metered(meter := Meter()):
            rows = decoded_rows(self._run.instance.model, self._encoding, point)
            meter.evaluations = 0
        return Policy(self._run.instance, rows)

    def __enter__(self) -> "BlackBox":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        return kind is BudgetSpentError


def random_search(run: Run, encoding: Encoding = "slots", size: Size = 6, skew: Share = 0.75) -> None:
    """Independent draws, uniform or, with a `skew`, more often small. The defaults are tuned for slots."""
    with BlackBox(run, encoding, size) as box:
        while True:
            box.losses(run.rng.random((_BATCH, box.dimension)) ** (1 + 4 * skew))


random_search_epochs = partial(random_search, encoding="epochs", size=12, skew=0.25)
