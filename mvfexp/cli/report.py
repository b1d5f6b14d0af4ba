"""`python -m mvfexp report FOLDER ...`: a report from stored runs, which may be merged, selected and cut first."""

import re
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path

from mvfexp.cli.terminal import wrapped
from mvfexp.errors import InputError
from mvfexp.inputs.text import as_number, match

_EXAMPLES = """examples:
  python -m mvfexp report results/choice_rules
  python -m mvfexp report mine/choice_rules theirs/choice_rules --out both
  python -m mvfexp report results/choice_rules --select pivoting=first_better --select choice=first,last --out two
  python -m mvfexp report results/choice_rules --at-budget evaluations=2000 --out early"""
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
    parser.add_argument("-o", "--out", type=Path, help="the folder to write to; by default the study's own")
    options = parser.parse_intermixed_args(argv)
    levels = _levels(options.select)
    budget = _budget(options.at_budget) if options.at_budget else {}
    if not options.out and (levels or budget or len(options.folders) > 1):
        raise InputError("A report on merged, selected or cut runs needs a folder of its own. Name one with --out.")

    # Imported late, so that `--help` and a wrong folder do not wait for the libraries.
    from mvfexp.workflow.results import load_results

    results = load_results(*options.folders)
    results = results.select(**levels) if levels else results
    results = results.at_budget(**budget) if budget else results
    path = results.report(options.out)
    print(f"\n{wrapped(results.verdict)}\n\nReport:  {path}")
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
