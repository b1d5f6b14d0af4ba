"""The numbers and the figure of docs/findings.md."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from benchmarks.findings_figure import draw_choice_rules
from benchmarks.findings_studies import COLLECTIONS, Both, Studies, effects, selected, summaries

COUNTS = ("subproblems", "evaluations")
AT_EQUAL_QUALITY = tuple(f"{count}_at_equal_quality" for count in COUNTS)


def choice_rules(studies: Studies, folder: Path) -> None:
    """On all problems: single searches, and then restarts and iterated search under one budget."""
    drawn = {}
    for name in studies.collections:
        starts = {"random": None, "constructed": COLLECTIONS[name].constructed_start}
        single = {kind: studies.single_searches(name, own) for kind, own in starts.items() if own or kind == "random"}
        for kind, both in single.items():
            show(f"{name}, from {kind} starts", both, *COUNTS, *AT_EQUAL_QUALITY, "gap")
        if name != "Gset":  # with one move a part, the two Versions are the same
            show(f"{name}, Version II", studies.single_searches(name, pivoting="first_better"), *COUNTS, "gap")
        show(f"{name}, under one budget", with_budget := studies.under_a_budget(name), "gap")
        tables = [effects(both).assign(start=kind, group="single") for kind, both in single.items()]
        drawn[name] = pd.concat([*tables, effects(with_budget).assign(start="random")])
    draw_choice_rules(drawn, folder / "choice_rules.png")


def museum(studies: Studies, folder: Path) -> None:
    show("Choice rules on the museum", studies["choice_rules"], *COUNTS, *AT_EQUAL_QUALITY, "seconds", "gap")
    for name, results in studies["choice_rules"].items():
        tail = results.runs["tail_evaluations"] / results.runs["evaluations"]
        print(f"{name}: on the museum the tail takes a median {tail.median():.0%} of a run's evaluations")


def other_settings(studies: Studies, folder: Path) -> None:
    for name in ("tolerance_1e-3", "paper_list"):
        show(f"Choice rules in the study {name}", studies[name], *COUNTS, *AT_EQUAL_QUALITY, "gap")


def pivoting(studies: Studies, folder: Path) -> None:
    with_best = selected(studies["choice_rules"], choice=["first", "-"])
    show("Against best", with_best, *COUNTS, *AT_EQUAL_QUALITY, "seconds", "gap")
    show("Against Version I", selected(with_best, choice="first"), *COUNTS, *AT_EQUAL_QUALITY, "seconds")


def list_updates(studies: Studies, folder: Path) -> None:
    show("List updates", studies["list_updates"], "gap", *COUNTS)


def starts(studies: Studies, folder: Path) -> None:
    show("Starts", studies["starts"], "gap", "evaluations")


def neighbourhoods(studies: Studies, folder: Path) -> None:
    show("Neighbourhoods", studies["neighbourhoods"], "gap", "evaluations", "seconds")


def rivals(studies: Studies, folder: Path) -> None:
    for name in (name for name in studies.collections if COLLECTIONS[name].rivals_budget):
        results = studies.rivals(name)
        medians = results.runs.groupby("variant")["gap"].median().rename("median_gap")
        print(f"\n== Rivals on {name}\n{results.verdict}\n\n{results.ranking.join(medians, 'variant').to_string()}")


def museum_rivals(studies: Studies, folder: Path) -> None:
    show("Rivals on the museum", studies["metaheuristics"], "gap")


def weekly_rivals(studies: Studies, folder: Path) -> None:
    show("Rivals on weekly", studies["weekly_metaheuristics"], "gap", "evaluations")


SECTIONS = {
    section.__name__: section
    for section in (
        *(choice_rules, museum, other_settings, pivoting, list_updates, starts, neighbourhoods),
        *(rivals, museum_rivals, weekly_rivals),
    )
}


def show(title: str, both: Both, *measures: str) -> None:
    """The verdicts, the effects on both sets side by side, and what a typical run takes. Gaps are in %."""
    print(f"\n== {title}")
    for name, results in both.items():
        print(f"{name}: {results.verdict}\n")
    rows = effects(both).query("measure in @measures")
    rows = rows.assign(cell=[_cell(row) for row in rows.to_dict("records")])
    print(rows.pivot(index=["measure", "group", "level"], columns="set", values="cell")[list(both)].to_string())

    typical = summaries(both)[[*COUNTS, "start_gap", "gap"]] * [1, 1, 100, 100]
    runs = pd.concat({name: results.runs for name, results in both.items()}, names=["set"])
    stopped = (runs["status"] == "budget").groupby(["set", runs["variant"]]).sum()
    print(typical.assign(ended_by_budget=stopped).unstack("set").to_string(float_format="{:.4g}".format))
    print(f"The least gap of any run is {runs['gap'].min():.1e}; statuses: {runs['status'].value_counts().to_dict()}")


def _cell(row: dict) -> str:
    if row["measure"] == "gap":
        value, low, high, worst = (100 * row[key] for key in ("effect", "effect_low", "effect_high", "worst_loss"))
        more = f"worse on {row['losses']:g}, better on {row['wins']:g}; "
        more += f"over a point worse on {row['large_losses']:g}, better on {row['large_wins']:g}, worst {worst:.3g}"
    else:
        value, low, high, more = row["effect"], row["effect_low"], row["effect_high"], f"total {row['total']:.3g}"
    return f"{value:.3g} ({low:.3g} to {high:.3g}); {more}; {row['conclusion']:.22}"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.findings", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"by default all: {', '.join(SECTIONS)}")
    parser.add_argument("--n-jobs", "--n_jobs", type=int, default=-1, help="worker processes; by default one a core")
    parser.add_argument(
        "--results-dir",
        type=Path,
        default=Path("results/findings"),
        help="for the studies, which are reused, and the figure; by default results/findings",
    )
    parser.add_argument(
        "--public", type=Path, help="a folder with tsplib/, gset/ and qaplib/; without it those are left out"
    )
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"{unknown[0]!r} is unknown. Choose from {', '.join(SECTIONS)}.")
    studies = Studies(options.results_dir, options.n_jobs, options.public)
    for name in options.sections or SECTIONS:
        SECTIONS[name](studies, options.results_dir)


if __name__ == "__main__":
    main()
