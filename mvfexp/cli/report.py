"""`python -m mvfexp report FOLDER ...`: a report from stored runs, which may be merged, selected and cut first."""

import re
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path

from mvfexp.errors import InputError
from mvfexp.inputs.text import as_number, match

_EXAMPLES = """examples:
  python -m mvfexp report results/choice_rules
  python -m mvfexp report mine/choice_rules theirs/choice_rules --out both
  python -m mvfexp report results/choice_rules --select pivoting=first_better --select choice=first,last --out two
  python -m mvfexp report results/choice_rules --at-budget evaluations=2000 --out early
  python -m mvfexp report results/choice_rules --labels oldest_cycle=FIFO,first=Earliest --style ggplot --out paper"""
# A label such as `random_beta(a=1, b=2)` has commas of its own.
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^(]*\))")


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp report",
        description="Write a report from stored runs. No stored study is changed.",
        epilog=_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="a study's folder; several are merged")
    parser.add_argument("--select", action="append", default=[], metavar="COLUMN=VALUE,…", help="keep these runs only")
    parser.add_argument("--at-budget", metavar="evaluations=N", help="or subproblems=N: as if each run had this budget")
    parser.add_argument(
        "--labels", action="append", default=[], metavar="NAME=LABEL,…", help="your own names for variants"
    )
    parser.add_argument("--style", help="a Matplotlib style for the figures: its name or its file")
    parser.add_argument("-o", "--out", type=Path, help="the folder to write to; by default the study's own")
    options = parser.parse_intermixed_args(argv)
    levels = _levels(options.select)
    labels = _labels(options.labels)
    budget = _budget(options.at_budget) if options.at_budget else {}
    if not options.out and (levels or budget or len(options.folders) > 1):
        raise InputError("A report on merged, selected or cut runs needs a folder of its own. Name one with --out.")

    # Imported late, so that `--help` and a wrong folder do not wait for the libraries.
    from mvfexp.cli.summary import print_verdict
    from mvfexp.stats.judgement import Judgement
    from mvfexp.workflow.results import load_results

    results = load_results(*options.folders)
    results = results.select(**levels) if levels else results
    results = results.at_budget(**budget) if budget else results
    path = results.report(options.out, labels, options.style)
    print_verdict(Judgement(results, labels) if labels else results.judgement)
    print(f"Report:  {path}")
    return 0


def _levels(selections: list[str]) -> dict[str, list[str]]:
    levels: dict[str, list[str]] = {}
    for selection in selections:
        column, equals, values = selection.partition("=")
        if not equals:
            raise InputError(f"--select {selection}: expected a column and its values, such as choice=first,last.")
        own = _COMMA_OUTSIDE_BRACKETS.split(values.strip().removeprefix("[").removesuffix("]"))
        levels.setdefault(column.strip(), []).extend(value.strip() for value in own)
    return levels


def _labels(options: list[str]) -> dict[str, str]:
    """A name may hold `=` itself, as `tolerance=0.1` does, and a label may hold a comma."""
    labels = {}
    for option in options:
        entries = _COMMA_OUTSIDE_BRACKETS.split(option)
        for entry in entries if all("=" in entry for entry in entries) else [option]:
            name, equals, label = entry.rpartition("=")
            if not equals:
                raise InputError(f"--labels {option}: expected a name and its label, such as oldest_cycle=FIFO.")
            labels[name.strip()] = label.strip()
    return labels


def _budget(text: str) -> dict[str, int]:
    effort, _, count = text.rpartition("=")
    effort = match(effort or "evaluations", ("evaluations", "subproblems"), "effort", "--at-budget")
    try:
        number = as_number(count)
    except InputError as error:
        raise InputError(f"--at-budget {text}: {error}.") from error
    if not number.is_integer():
        raise InputError(f"--at-budget {text}: the budget must be a whole number.")
    return {effort: int(number)}
