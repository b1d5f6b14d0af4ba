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
from mvfexp.search.ledger import BudgetSpentError, Ledger


class PolicyBox(Box):
    """A point costs an evaluation for each epoch that it simulates."""

    is_scaled = True

    def __init__(self, ledger: Ledger, encoding: Encoding = "slots", size: int = BOX_SLOTS) -> None:
        if encoding not in get_args(Encoding):
            raise InputError(f"encoding = {encoding!r} is unknown. {suggestion(encoding, get_args(Encoding))}")
        super().__init__(ledger, (0.0, np.ones(dimension(encoding, whole_number("size", size, 1)))))
        self._encoding = encoding

    def __call__(self, point: ArrayLike) -> float:
        return float(self.losses(self._inside(point)[np.newaxis])[0]) * float(self._instance.J_scale)

    def losses(self, shares: Floats) -> Floats:
        """−J of each row, as a share of α·ȳ·T̄. The points are paid for in order."""
        ledger, model = self._ledger, self._instance.model
        points = np.ascontiguousarray(shares, float)
        values, epochs = evaluate(model, self._encoding == "slots", points)
        J, costs, paid = values * self._instance.units.benefit, np.cumsum(epochs), 0
        for index in np.flatnonzero(ledger.top_score < J).tolist():
            if ledger.is_better(J[index]):
                paid += self._pay(int(costs[index]) - paid)
                if ledger.settle():
                    ledger.enter(policy := self._policy(points[index]), policy.J, check=False)
        if paid < costs[-1]:
            self._pay(int(costs[-1]) - paid)
        losses: Floats = -values / model.horizon
        return losses

    def _pay(self, evaluations: int) -> int:
        if self._ledger.exhausted:
            raise BudgetSpentError
        charge(evaluations)
        return evaluations

    def _policy(self, point: Floats) -> Policy:
        """Its epochs were counted when it was evaluated."""
        with metered(meter := Meter()):
            rows = decoded_rows(self._instance.model, self._encoding, point)
            meter.evaluations = 0
        return Policy(self._instance, rows)


def slots_policy(instance: Instance, point: ArrayLike) -> Policy:
    return Policy(instance, decoded_rows(instance.model, "slots", np.clip(np.asarray(point, float), 0.0, 1.0)))
