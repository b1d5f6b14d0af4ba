"""The best known policy, which searches are measured against: the tail problem from the opening."""

from mvfexp.museum.control.tail.solve import solve_tail
from mvfexp.museum.model.instance import Instance, require_instance
from mvfexp.museum.model.policy import Policy


def solve(instance: Instance) -> Policy:
    """The best policy that mvfexp can find. `certify` proves how far from the optimum it can be."""
    model = require_instance(instance).model
    return Policy(instance, solve_tail(model, (model.horizon, model.y0, 0.0)))
