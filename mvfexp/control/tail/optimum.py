"""The yardstick: the tail problem from the opening."""

from mvfexp.control.tail.solve import solve_tail
from mvfexp.model.instance import Instance, require_instance
from mvfexp.model.policy import Policy


def solve(instance: Instance) -> Policy:
    """The best policy that mvfexp can find. It is the best known, with no proof that it is optimal."""
    model = require_instance(instance).model
    return Policy(instance, solve_tail(model, (model.horizon, model.y0, 0.0)))
