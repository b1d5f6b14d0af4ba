"""The numbers and figures of docs/findings.md: `python -m benchmarks.findings [SECTION ...] [--results-dir DIR]`."""

import argparse
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

import pandas as pd

from benchmarks.findings_figures import draw_choice_rules, draw_quality, photograph_report
from benchmarks.findings_studies import FRESH_60, Both, effects, run_on_both_sets, selected, summaries

Studies = Callable[[str], Both]
COUNTS = ("subproblems", "evaluations")
PAPERS_RULES = ["random_uniform", "first", "last", "last_cycle", "random_early", "random_late"]


def choice_rules(study: Studies) -> None:
    both = study("choice_rules")
    show("Choice rules", both, *COUNTS, "seconds", "gap")
    for name, results in selected(both, choice=PAPERS_RULES).items():
        print(f"\nThe paper's rules alone, on the {name} set:\n{results.verdict}")
    show("The two waiting rules", selected(both, choice=["oldest", "oldest_cycle"]), *COUNTS)
    show_losses(both, beyond=0.01)
    for name, results in both.items():
        tail = results.runs["tail_evaluations"] / results.runs["evaluations"]
        print(f"{name}: the tail takes a median {tail.median():.0%} of a run's evaluations")
    draw_choice_rules(effects(both))


def other_settings(study: Studies) -> None:
    for name in ("fine_tolerance", "paper_list", "periodic_start"):
        show(f"Choice rules in the study {name}", study(name), *COUNTS, "gap")
        show_losses(study(name), beyond=0.01)


def pivoting(study: Studies) -> None:
    for rule in ("first", "oldest"):
        with_best = selected(study("choice_rules"), choice=[rule, "-"])
        show(f"Against best, with choice={rule}", with_best, *COUNTS, "seconds", "gap")
        show(f"Against Version I, with choice={rule}", selected(with_best, choice=rule), *COUNTS, "seconds")


def list_updates(study: Studies) -> None:
    show("List updates", study("list_updates"), "gap", *COUNTS)
    for beyond in (1e-5, 0.01):
        show_losses(study("list_updates"), beyond)


def starts(study: Studies) -> None:
    both = study("starts")
    show("Starts", both, "gap", "evaluations")
    show("The two good starts", selected(both, start=["greedy", "periodic"]), "gap", "evaluations")
    for name, results in both.items():
        before = 100 * (1 - results.runs["J_start"] / results.runs["J_best_known"])
        print(f"{name}: median gap in % before the search", before.groupby(results.runs["start"]).median().to_dict())


def neighbourhoods(study: Studies) -> None:
    show("Neighbourhoods", study("neighbourhoods"), "gap", "evaluations")
    show("Neighbourhoods from the periodic start", study("neighbourhoods_periodic"), "gap", "evaluations")


def rivals(study: Studies) -> None:
    both = study("metaheuristics")
    show("Rivals", both, "gap")
    for optimiser in ("cma_es", "differential_evolution", "random_search"):
        encodings = [f"{optimiser}_slots", f"{optimiser}_epochs"]
        show(f"The two encodings of {optimiser}", selected(both, algorithm=encodings), "gap")


def quality(study: Studies) -> None:
    """The figure across three studies, each on 60 and 60 instances."""
    shared = {"own": "generated_1..60", "fresh": FRESH_60}
    on_shared = {name: results.select(instance=shared[name]) for name, results in study("starts").items()}
    blocks = {
        "Starts, then the cycle-preserving search": on_shared,
        "Neighbourhoods, from a random start": study("neighbourhoods"),
        "Algorithms, with 200,000 evaluations": study("metaheuristics"),
    }
    draw_quality({title: summaries(both) for title, both in blocks.items()})


def report(study: Studies) -> None:
    photograph_report(study("choice_rules")["own"])


SECTIONS = {
    section.__name__: section
    for section in (
        choice_rules,
        other_settings,
        pivoting,
        list_updates,
        starts,
        neighbourhoods,
        rivals,
        quality,
        report,
    )
}


def show(title: str, both: Both, *measures: str) -> None:
    """The effects on both sets side by side, then what a typical run takes and where it ends. Gaps are in %."""
    rows = effects(both).query("measure in @measures")
    scale = rows["measure"].map({"gap": 100}).fillna(1)
    value, low, high = ((scale * rows[f"effect{end}"]).map("{:.4g}".format) for end in ("", "_low", "_high"))
    rows = rows.assign(cell=value + " (" + low + " to " + high + ") " + rows["conclusion"].str.partition(",")[0])
    print(f"\n== {title}")
    print(rows.pivot(index=["measure", "group", "level"], columns="set", values="cell")[list(both)].to_string())

    typical = summaries(both)[[*COUNTS, "gap"]]
    runs = pd.concat({name: results.runs for name, results in both.items()}, names=["set"])
    stopped = (runs["status"] == "budget").groupby(["set", runs["variant"]]).sum()
    typical = typical.assign(gap=100 * typical["gap"], ended_by_budget=stopped)
    print(typical.unstack("set").to_string(float_format="{:.4g}".format))
    print(f"The least gap of any run is {runs['gap'].min():.1e}; statuses: {runs['status'].value_counts().to_dict()}")


def show_losses(both: Both, beyond: float) -> None:
    """How often a variant ends worse or better than its baseline, which a median near zero hides."""
    print(f"\nInstances on which the gap differs from the baseline's by over {100 * beyond:g} points")
    for name, results in both.items():
        found = results.judgement
        gaps = found.by_instance(found.gap)
        pairs = found.effects.query("measure == 'gap' and variant != baseline")
        for variant, baseline in zip(pairs["variant"], pairs["baseline"], strict=True):
            loss = gaps[variant] - gaps[baseline]
            print(f"{name}, {variant}: worse on {(loss > beyond).sum()}, better on {(loss < -beyond).sum()}")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.findings", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"by default all: {', '.join(SECTIONS)}")
    parser.add_argument("--results-dir", type=Path, default=Path("results/findings"), help="stored runs are reused")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"{unknown[0]!r} is unknown. Choose from {', '.join(SECTIONS)}.")
    study = cache(partial(run_on_both_sets, folder=options.results_dir))
    for name in options.sections or SECTIONS:
        SECTIONS[name](study)


if __name__ == "__main__":
    main()
