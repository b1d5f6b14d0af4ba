"""Local searches for the museum visitors flow problem, and the studies that compare them.

The names below are the whole public interface. Each loads on first use, so that `--help` and the refusal of bad input
do not wait for numba or pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mvfexp.released import keep_old_paths_importable

if TYPE_CHECKING:
    from mvfexp.errors import InputError
    from mvfexp.meter import count
    from mvfexp.moves import Moves
    from mvfexp.museum.bound.certify import Bound, certify
    from mvfexp.museum.control.admissible.repair import strictly_admissible
    from mvfexp.museum.control.epoch.solve import solve_epoch
    from mvfexp.museum.control.tail.optimum import solve
    from mvfexp.museum.model.instance import Instance, generate_instance
    from mvfexp.museum.model.policy import Policy, simulate
    from mvfexp.problem import Problem
    from mvfexp.report.comparison import compare
    from mvfexp.search.improvable import Improvable
    from mvfexp.search.local import local_search
    from mvfexp.workflow.python import load_instance, run_one, run_study
    from mvfexp.workflow.results import load_results
    from mvfexp.workflow.tuning.python import tune

__version__ = "0.1.0"

keep_old_paths_importable()

__all__ = [
    "Bound",
    "Improvable",
    "InputError",
    "Instance",
    "Moves",
    "Policy",
    "Problem",
    "certify",
    "compare",
    "count",
    "generate_instance",
    "load_instance",
    "load_results",
    "local_search",
    "run_one",
    "run_study",
    "simulate",
    "solve",
    "solve_epoch",
    "strictly_admissible",
    "tune",
]

_MODULE_OF = {
    "Bound": "museum.bound.certify",
    "Improvable": "search.improvable",
    "InputError": "errors",
    "Instance": "museum.model.instance",
    "Moves": "moves",
    "Policy": "museum.model.policy",
    "Problem": "problem",
    "certify": "museum.bound.certify",
    "compare": "report.comparison",
    "count": "meter",
    "generate_instance": "museum.model.instance",
    "load_instance": "workflow.python",
    "load_results": "workflow.results",
    "local_search": "search.local",
    "run_one": "workflow.python",
    "run_study": "workflow.python",
    "simulate": "museum.model.policy",
    "solve": "museum.control.tail.optimum",
    "solve_epoch": "museum.control.epoch.solve",
    "strictly_admissible": "museum.control.admissible.repair",
    "tune": "workflow.tuning.python",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'mvfexp' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"mvfexp.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
