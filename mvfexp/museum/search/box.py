"""A policy as a point in the unit box. Compiled code evaluates many points at once."""

from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from mvfexp.arguments import whole_number
from mvfexp.errors import InputError
from mvfexp.inputs.text import suggestion
from mvfexp.meter import Meter, charge, metered
from mvfexp.museum.control.plans.encodings import Encoding, decoded_rows, dimension, evaluate
from mvfexp.museum.model.compiled import Floats
from mvfexp.museum.model.instance import BOX_SLOTS, Instance
from mvfexp.museum.model.policy import Policy
from mvfexp.search.box import Box
from mvfexp.search.ledger import BudgetSpentError
from mvfexp.search.run import Run


class PolicyBox(Box):
    """A point costs an evaluation for each epoch that it simulates."""

    def __init__(self, run: Run, encoding: Encoding = "slots", size: int = BOX_SLOTS) -> None:
        if encoding not in get_args(Encoding):
            raise InputError(f"encoding = {encoding!r} is unknown. {suggestion(encoding, get_args(Encoding))}")
        super().__init__(run, (0.0, np.ones(dimension(encoding, whole_number("size", size, 1)))))
        self._encoding = encoding

    def __call__(self, point: ArrayLike) -> float:
        return float(self.losses(self._inside(point)[np.newaxis])[0]) * self._scale

    def losses(self, shares: Floats) -> Floats:
        """−J of each row, as a share of α·ȳ·T̄. The points are paid for in order."""
        run, model = self._run, self._run.instance.model
        points = np.ascontiguousarray(shares, float)
        values, epochs = evaluate(model, self._encoding == "slots", points)
        J, costs, paid = values * run.instance.units.benefit, np.cumsum(epochs), 0
        for index in np.flatnonzero(run.best.J < J).tolist():
            if J[index] > run.best.J:
                paid += self._pay(int(costs[index]) - paid)
                run.offer(self._policy(points[index]), check=False)
        if paid < costs[-1]:
            self._pay(int(costs[-1]) - paid)
        losses: Floats = -values / model.horizon
        return losses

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


def slots_policy(instance: Instance, point: ArrayLike) -> Policy:
    return Policy(instance, decoded_rows(instance.model, "slots", np.clip(np.asarray(point, float), 0.0, 1.0)))
