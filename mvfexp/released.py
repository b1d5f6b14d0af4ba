"""The paths under which released versions kept their code.

Users' option files name them in `_target_`, and a stored notebook's rule names whatever it imported. So each old
module still imports, as another name for today's.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# The first entry that begins a path says where that is now.
_MOVED = {
    "mvfexp.model.simulation": "mvfexp.museum.model.policy",
    "mvfexp.model.generator": "mvfexp.museum.model.instance",
    "mvfexp.search.rivals.black_box": "mvfexp.museum.search.black_boxes",
    "mvfexp.search.rivals.cma_es": "mvfexp.museum.search.black_boxes",
    "mvfexp.search.rivals.evolution": "mvfexp.museum.search.black_boxes",
    "mvfexp.model": "mvfexp.museum.model",
    "mvfexp.control": "mvfexp.museum.control",
    "mvfexp.bound": "mvfexp.museum.bound",
    "mvfexp.search.chain": "mvfexp.museum.search.chain",
    "mvfexp.search.neighbourhoods": "mvfexp.museum.search.neighbourhoods",
    "mvfexp.search.starts": "mvfexp.museum.search.starts",
    "mvfexp.report.statistics": "mvfexp.report.comparison",
    # A tuning's copy of a notebook's rule imports this.
    "mvfexp.study.calls": "mvfexp.user_code.calls",
}

# Where the public names first were. The id of a notebook's rule names these modules, and must not change with a move.
FIRST_HOMES = {
    "Bound": "mvfexp.bound.certify",
    "Improvable": "mvfexp.search.improvable",
    "InputError": "mvfexp.errors",
    "Instance": "mvfexp.model.instance",
    "Policy": "mvfexp.model.policy",
    "certify": "mvfexp.bound.certify",
    "compare": "mvfexp.report.statistics",
    "generate_instance": "mvfexp.model.generator",
    "load_instance": "mvfexp.workflow.python",
    "load_results": "mvfexp.workflow.results",
    "local_search": "mvfexp.search.local",
    "run_one": "mvfexp.workflow.python",
    "run_study": "mvfexp.workflow.python",
    "simulate": "mvfexp.model.simulation",
    "solve": "mvfexp.control.tail.optimum",
    "solve_epoch": "mvfexp.control.epoch.solve",
    "strictly_admissible": "mvfexp.control.admissible.repair",
    "tune": "mvfexp.workflow.tuning.python",
}


def first_home(module: str, name: str) -> str:
    """The module in which a release had this function or class of ours."""
    if name in FIRST_HOMES:
        return FIRST_HOMES[name]
    moves = ((old, new) for old, new in reversed(_MOVED.items()) if module == new or module.startswith(f"{new}."))
    return next((old + module.removeprefix(new) for old, new in moves), module)


def current_path(path: str) -> str:
    """Where a module, function or class is today."""
    for old, new in _MOVED.items():
        if path == old or path.startswith(f"{old}."):
            return new + path.removeprefix(old)
    return path


class _OldModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return None if current_path(name) == name else ModuleSpec(name, self)

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands under its name afterwards.
        sys.modules[module.__name__] = import_module(current_path(module.__name__))


def keep_old_paths_importable() -> None:
    sys.meta_path.insert(0, _OldModules())
