"""The studies behind docs/findings.md, each on its own set of instances or starts, and on a fresh one."""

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
    "tolerance_1e-3": Study("choice_rules", {"tolerance": 1e-3}, OLDEST_RULES),
    "paper_list": Study("choice_rules", {"list_update": "paper"}, OLDEST_RULES),
    "list_updates": Study("list_updates", {}, {}),
    "starts": Study("starts", {}, {"neighbourhood": ["cycle_preserving"]}),
    "neighbourhoods": Study("neighbourhoods", {"max_evaluations": 2_000_000}, VERSION_I),
    "metaheuristics": Study("metaheuristics", {}, {}, 1101),
    "weekly_metaheuristics": Study("weekly_metaheuristics", {}, {}, 5001),
}


class Collection(NamedTuple):
    """A problem's instances, with the budgets for comparing choice rules and rivals on them.

    Where no `fresh` instances are to be had, the fresh set is other starts on the same ones.
    """

    problem: str
    rules_budget: int
    rivals_budget: int | None = None
    constructed_start: str | None = None
    instances: str | None = None
    fresh: str | None = None
    # In the folder of public data: the instances, and their best known values.
    files: tuple[str, str] | None = None
    # Of a single search on each instance.
    starts: int = 6


COLLECTIONS = {
    "museum": Collection("museum", 30_000, None, "periodic", "generated_1..80", "generated_6001..6080"),
    "weekly": Collection("weekly", 5000, None, None, "generated_1..80", "generated_6001..6080", starts=3),
    "TSPLIB": Collection("tours", 150_000, 500_000, "nearest_neighbour", files=("tsplib/*.tsp", "tsplib/optima.csv")),
    "Gset": Collection("cuts", 40_000, 300_000, files=("gset/G*.txt", "gset/best_known.csv")),
    "QAPLIB": Collection("assignments", 50_000, 300_000, files=("qaplib/*.dat", "qaplib/best_known.csv")),
    "Taillard": Collection("flow_shop", 100_000, 300_000, "neh", "ta001..ta090"),
}
RIVALS = ["multi_start", "iterated_local_search", "variable_neighbourhood_search", "simulated_annealing", "tabu_search"]
# First in, first out is `oldest_cycle` on every problem.
RULES = ["first", "oldest_cycle", "random_uniform", "last"]

Both = dict[str, StudyResults]  # by set of instances


class Studies:
    """Computes only what the folder lacks."""

    def __init__(self, folder: Path, n_jobs: int, public: Path | None) -> None:
        self._shared = {"results_dir": str(folder), "report": False, "n_jobs": n_jobs}
        self._public = public
        self._known: dict[str, Both] = {}
        self.collections = [name for name, each in COLLECTIONS.items() if public or not each.files]

    def __getitem__(self, name: str) -> Both:
        if name not in self._known:
            experiment, settings, sweep, first = STUDIES[name]
            own = mvfexp.run_study(experiment, name=name, sweep=sweep, **settings, **self._shared)
            others = {"instance": [f"generated_{first}..{first + own.runs['instance'].nunique() - 1}"]}
            fresh = mvfexp.run_study(experiment, name=f"{name}_fresh", sweep=sweep | others, **settings, **self._shared)
            self._known[name] = {"own": own, "fresh": fresh}
        return self._known[name]

    def single_searches(self, collection: str, start: str | None = None, pivoting: str = "first_optimal") -> Both:
        """Version II has only the first two rules. A start that draws nothing is not repeated."""
        rules = RULES if pivoting == "first_optimal" else RULES[:2]
        settings = {
            "metric": "subproblems",
            "pivoting": pivoting,
            "replicates": 1 if start in ("neh", "periodic") else COLLECTIONS[collection].starts,
        }
        name = f"{start or 'random'}_{pivoting}"
        return self._both(collection, name, {"choice": rules}, settings | ({"start": start} if start else {}))

    def under_a_budget(self, collection: str) -> Both:
        sweep = {"algorithm": RIVALS[:2], "choice": RULES}
        settings = {"metric": "gap", "within": "algorithm", "max_evaluations": COLLECTIONS[collection].rules_budget}
        replicates = 1 if COLLECTIONS[collection].fresh else 2
        return self._both(collection, "budget", sweep, settings | {"replicates": replicates})

    def rivals(self, collection: str) -> StudyResults:
        """Their defaults were chosen on generated instances. The starts of seed 0 showed where they were weak."""
        settings = {"metric": "gap", "choice": "oldest", "max_evaluations": COLLECTIONS[collection].rivals_budget}
        return self._run(collection, "rivals", {"algorithm": RIVALS}, settings | {"seed": 1})

    def _both(self, collection: str, name: str, sweep: dict[str, Any], settings: dict[str, Any]) -> Both:
        settings = settings | {"compare": "choice", "baseline": "first"}
        fresh = COLLECTIONS[collection].fresh
        if not fresh and settings.get("start") == "neh":
            fresh = "generated_6001..6090"
        others = {"instance": [fresh]} if fresh else {}
        return {
            "own": self._run(collection, name, sweep, settings),
            "fresh": self._run(collection, f"{name}_fresh", sweep | others, settings | {"seed": 1}),
        }

    def _run(self, collection: str, name: str, sweep: dict[str, Any], settings: dict[str, Any]) -> StudyResults:
        each = COLLECTIONS[collection]
        if each.files:
            files, best_known = (self._public / path for path in each.files)
            settings = settings | {"instance_files": files, "best_known": best_known}
        else:
            sweep = {"instance": [each.instances]} | sweep
        if each.problem in ("museum", "weekly"):  # as in their experiments on choice rules
            settings = settings | {"tolerance": 1e-6}
        name = f"{collection}_{name}"
        return mvfexp.run_study(name=name, problem=each.problem, sweep=sweep, **settings, **self._shared)


def selected(both: Both, **levels: Any) -> Both:
    return {name: results.select(**levels) for name, results in both.items()}


def effects(both: Both) -> pd.DataFrame:
    """The verdict's own effects against the baseline, with the column `set`."""
    return pd.concat(results.effects.assign(set=name) for name, results in both.items())


def summaries(both: Both) -> pd.DataFrame:
    """By set and variant: the geometric mean of each effort, and the median gap."""
    return pd.concat({name: results.judgement.summary for name, results in both.items()}, names=["set"])
