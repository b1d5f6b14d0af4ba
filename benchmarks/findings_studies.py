"""The studies behind docs/findings.md, each on its experiment's own instances and on as many fresh ones."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import mvfexp
from mvfexp.workflow.results import StudyResults

VERSIONS = {"pivoting": ["first_optimal", "first_better"]}
VERSION_I = {"pivoting": ["first_optimal"]}
OLDEST_RULES = VERSIONS | {"choice": ["first", "oldest_cycle", "oldest"]}


class Study(NamedTuple):
    """An experiment, what is changed in it, and the first fresh instance. Nothing was tuned or chosen on those."""

    experiment: str
    settings: dict[str, Any]
    sweep: dict[str, list[str]]
    first_fresh: int = 6001


STUDIES = {
    "choice_rules": Study("choice_rules", {}, {}),
    "tolerance_1e-4": Study("choice_rules", {"tolerance": 1e-4}, OLDEST_RULES),
    "tolerance_1e-3": Study("choice_rules", {"tolerance": 1e-3}, OLDEST_RULES),
    "paper_list": Study("choice_rules", {"list_update": "paper"}, OLDEST_RULES),
    "periodic_start": Study("choice_rules", {"start": "periodic"}, OLDEST_RULES),
    "weekly": Study("weekly_choice_rules", {}, {}),
    "tours": Study("tours_choice_rules", {}, {}),
    "list_updates": Study("list_updates", {}, {}),
    "starts": Study("starts", {}, {"neighbourhood": ["cycle_preserving"]}),
    "neighbourhoods": Study("neighbourhoods", {"max_evaluations": 2_000_000}, VERSION_I),
    "metaheuristics": Study("metaheuristics", {}, {}, 1101),
    "weekly_metaheuristics": Study("weekly_metaheuristics", {}, {}, 5001),
}

Both = dict[str, StudyResults]  # by set of instances


class Studies:
    """Computes only what the folder lacks."""

    def __init__(self, folder: Path, n_jobs: int, tsplib: Path | None) -> None:
        self._shared = {"results_dir": str(folder), "report": False, "n_jobs": n_jobs}
        self._tsplib = tsplib
        self._known: dict[str, Both] = {}

    def __getitem__(self, name: str) -> Both:
        if name not in self._known:
            experiment, settings, sweep, first = STUDIES[name]
            own = mvfexp.run_study(experiment, name=name, sweep=sweep, **settings, **self._shared)
            others = {"instance": [f"generated_{first}..{first + own.runs['instance'].nunique() - 1}"]}
            fresh = mvfexp.run_study(experiment, name=f"{name}_fresh", sweep=sweep | others, **settings, **self._shared)
            self._known[name] = {"own": own, "fresh": fresh}
        return self._known[name]

    def tsplib(self) -> Both:
        """There are no more instances to be had, so the fresh set is other starts on the same ones."""
        if self._tsplib is None:
            return {}
        files = {"instance_files": self._tsplib / "*.tsp", "best_known": self._tsplib / "optima.csv", "replicates": 2}
        return {
            which: mvfexp.run_study("tours_choice_rules", name=f"tsplib_{which}", seed=seed, **files, **self._shared)
            for seed, which in enumerate(("own", "fresh"))
        }


def selected(both: Both, **levels: Any) -> Both:
    return {name: results.select(**levels) for name, results in both.items()}


def effects(both: Both) -> pd.DataFrame:
    """The verdict's own effects against the baseline, with the column `set`."""
    return pd.concat(results.effects.assign(set=name) for name, results in both.items())


def summaries(both: Both) -> pd.DataFrame:
    """By set and variant: the geometric mean of each effort, and the median gap."""
    return pd.concat({name: results.judgement.summary for name, results in both.items()}, names=["set"])
