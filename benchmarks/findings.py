"""The numbers and figures of docs/findings.md: `python -m benchmarks.findings [RESULTS_DIR]`.

Runs each study on its own instances and again on fresh ones, unless the folder has the runs already.
"""

import subprocess
import sys
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import mvfexp
from benchmarks.findings_figures import draw_choice_rules, draw_quality_against_time

STUDIES = ("choice_rules", "list_updates", "neighbourhoods", "starts", "metaheuristics")
SETS = {"reported": [], "fresh": ["sweep.instance=[generated_101..124]"]}
FIGURES = Path(__file__).parents[1] / "docs" / "figures"
# Gaps range from 0 to far above 100%, so they are compared by their ratios, with all below this counting as equal.
GAP_FLOOR = 1e-4


class Claim(NamedTuple):
    """Each of `levels` against `base`, in the column `factor`, on the runs that `where` selects."""

    study: str
    factor: str
    base: str
    levels: tuple[str, ...]
    where: str = "J == J"


FIRST_IMPROVEMENT = "pivoting != 'best'"
CHOICES = Claim(
    "choice_rules",
    "choice",
    "first",
    ("random_early", "random_uniform", "random_late", "last_cycle", "last"),
    FIRST_IMPROVEMENT,
)
SEARCHES = ("multi_start", "iterated_local_search", "simulated_annealing")
BLACK_BOXES = tuple(map("_".join, product(("cma_es", "differential_evolution", "random_search"), ("slots", "epochs"))))
CLAIMS = (
    CHOICES,
    Claim("choice_rules", "pivoting", "first_optimal", ("first_better",), FIRST_IMPROVEMENT),
    Claim("choice_rules", "pivoting", "first_optimal", ("best", "first_better"), "choice in ('first', '-')"),
    Claim("list_updates", "list_update", "complete", ("paper",)),
    Claim("neighbourhoods", "neighbourhood", "cycle_preserving", ("cycle_based", "reputation_preserving")),
    Claim("starts", "start", "random", ("threshold", "greedy", "periodic"), "neighbourhood == 'cycle_preserving'"),
    Claim("starts", "start", "random", ("threshold", "greedy", "periodic"), "neighbourhood != 'cycle_preserving'"),
    Claim("starts", "start", "periodic", ("greedy",), "neighbourhood == 'cycle_preserving'"),
    Claim("metaheuristics", "algorithm", "local_search", SEARCHES, "neighbourhood == 'cycle_preserving'"),
    Claim("metaheuristics", "algorithm", "local_search", SEARCHES + BLACK_BOXES, "neighbourhood != 'cycle_preserving'"),
)


def main(folder: Path) -> None:
    runs = {(study, name): run_study(folder, study, name) for study in STUDIES for name in SETS}
    for claim in CLAIMS:
        print(f"\n{claim.study}, where {claim.where}: against {claim.base}")
        for name in SETS:
            print(name, effects(runs[claim.study, name], claim).to_string(float_format="{:.3g}".format), sep="\n")
    for name in SETS:
        print(f"\n{name}: the share of runs in which the printed list stops short, and by how many points of gap")
        print(shortfalls(runs["list_updates", name]).to_string(float_format="{:.3g}".format))
        print(f"{name}: median gaps before and after the search, on generated instances")
        starts = runs["starts", name].query("instance.str.startswith('generated')")
        starts = starts.assign(start_gap=1 - starts.J_start / starts.J_best_known)
        print(starts.groupby("variant")[["start_gap", "gap"]].median().to_string(float_format="{:.3%}".format))
    print(f"\nThe least gap of any run: {min(frame.gap.min() for frame in runs.values()):.1e}")
    FIGURES.mkdir(exist_ok=True)
    draw_choice_rules(
        {name: effects(runs["choice_rules", name], CHOICES) for name in SETS}, FIGURES / "choice_rules.png"
    )
    charted = {study: runs[study, "reported"] for study in ("neighbourhoods", "starts", "metaheuristics")}
    draw_quality_against_time(charted, mvfexp.load_results(folder / "starts_reported"), FIGURES / "quality.png")


def run_study(folder: Path, study: str, name: str) -> pd.DataFrame:
    command = [f"+experiment={study}", f"name={study}_{name}", f"results_dir={folder}", "report=false", *SETS[name]]
    subprocess.run([sys.executable, "-m", "mvfexp", *command], check=True, stdout=subprocess.DEVNULL)
    return mvfexp.load_results(folder / f"{study}_{name}").runs


def effects(runs: pd.DataFrame, claim: Claim) -> pd.DataFrame:
    """Geometric mean ratios over instances, with their intervals and Holm's p. The other factors are averaged over."""
    runs = runs.query(claim.where).query(f"{claim.factor} in {(claim.base, *claim.levels)}")
    runs = runs.assign(variant=runs[claim.factor], floored=runs.gap.clip(lower=GAP_FLOOR))
    means = runs.groupby(["variant", "instance", "seed"], as_index=False)[["floored", "evaluations", "seconds"]].mean()
    rows: dict[str, dict[str, Any]] = {level: {} for level in (claim.base, *claim.levels)}
    for level, row in rows.items():
        row.update(runs[runs.variant == level][["gap", "evaluations", "seconds"]].median().add_prefix("median_"))
    for metric, title in (("floored", "gap"), ("evaluations", "work"), ("seconds", "time")):
        comparison = mvfexp.compare(means, metric, higher_is_better=False, effect="ratio", tolerance=0.0)
        for level in claim.levels:
            pair = comparison.between(level, claim.base)
            rows[level] |= {f"{title}{end}": pair[f"effect{end}"] for end in ("", "_low", "_high")}
            rows[level][f"{title}_p"] = pair["p_holm"]
    return pd.DataFrame(rows).T


def shortfalls(runs: pd.DataFrame) -> pd.DataFrame:
    paired = runs.pivot(index=["pivoting", "choice", "instance", "seed"], columns="list_update")
    short = 100 * (paired.gap.paper - paired.gap.complete)
    stops = paired.J.complete - paired.J.paper > paired.tolerance.paper * paired.J_scale.paper
    table = pd.DataFrame({"share": stops, "median": short, "largest": short}).groupby("pivoting")
    return table.agg({"share": "mean", "median": "median", "largest": "max"})


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results"))
