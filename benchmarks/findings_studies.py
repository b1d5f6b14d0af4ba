"""The studies behind docs/findings.md, each on its experiment's own instances and on fresh ones."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import mvfexp
from mvfexp.workflow.results import StudyResults

# The rivals' defaults and the cycle-based solver's guesses were chosen among generated_1001..1040.
FRESH_60 = "generated_1101..1160"
VERSION_I = {"pivoting": ["first_optimal"]}
TWO_NEIGHBOURHOODS = {"neighbourhood": ["cycle_preserving", "reputation_preserving"]}
FEW_RULES = {
    "pivoting": ["first_optimal", "first_better"],
    "choice": ["first", "random_uniform", "oldest_cycle", "oldest"],
}


class Study(NamedTuple):
    """An experiment, and what is changed in it."""

    experiment: str
    settings: dict[str, Any]
    sweep: dict[str, list[str]]
    fresh: str = "generated_1001..1200"


STUDIES = {
    "choice_rules": Study("choice_rules", {}, {}),
    "fine_tolerance": Study("choice_rules", {"tolerance": 1e-9, "max_evaluations": 1_000_000}, FEW_RULES),
    "paper_list": Study("choice_rules", {"list_update": "paper"}, FEW_RULES),
    "periodic_start": Study("choice_rules", {"start": "periodic"}, FEW_RULES),
    "list_updates": Study("list_updates", {}, {}),
    "starts": Study("starts", {}, {"neighbourhood": ["cycle_preserving"]}),
    "neighbourhoods": Study("neighbourhoods", {"max_evaluations": 2_000_000}, VERSION_I, FRESH_60),
    "neighbourhoods_periodic": Study(
        "neighbourhoods", {"start": "periodic"}, VERSION_I | TWO_NEIGHBOURHOODS, "generated_1001..1060"
    ),
    "metaheuristics": Study("metaheuristics", {}, {}, FRESH_60),
}

Both = dict[str, StudyResults]  # by set of instances


def run_on_both_sets(name: str, folder: Path) -> Both:
    """Computes only what the folder lacks."""
    study = STUDIES[name]
    shared = {"results_dir": str(folder), "report": False, **study.settings}
    fresh = {**study.sweep, "instance": [study.fresh]}
    return {
        "own": mvfexp.run_study(study.experiment, name=name, sweep=study.sweep, **shared),
        "fresh": mvfexp.run_study(study.experiment, name=f"{name}_fresh", sweep=fresh, **shared),
    }


def selected(both: Both, **levels: Any) -> Both:
    return {name: results.select(**levels) for name, results in both.items()}


def effects(both: Both) -> pd.DataFrame:
    """The verdict's own effects against the baseline, with the column `set`."""
    frame = pd.concat(results.effects.assign(set=name) for name, results in both.items())
    return frame[frame["variant"] != frame["baseline"]]


def summaries(both: Both) -> pd.DataFrame:
    """By set and variant: the geometric mean of each effort, and the median gap."""
    return pd.concat({name: results.judgement.summary for name, results in both.items()}, names=["set"])
