"""`python -m mvfexp tune`: search for good parameters, and confirm the winner on other instances."""

import argparse
import shlex
from pathlib import Path

from mvfexp.errors import warn
from mvfexp.report.tuning.record import FILE_NAME, PAGE_NAME

_DESCRIPTION = """\
Search the ranges for the least effort or the best quality. Then compare the winner with the default on instances that
the search never saw, and claim that figure alone. It needs the extra `tune`."""

_EPILOG = """\
examples:
  python -m mvfexp tune choice=random_early 'choice.p=interval(0.02,1)' metric=subproblems trials=40 name=mine
  python -m mvfexp tune 'choice=choice(last,oldest,random_late)' 'choice.p=interval(0.02,1)' name=rule
  python -m mvfexp tune problem=weekly algorithm=cma_es 'algorithm.sigma=interval(0.05,0.5)' max_evaluations=4000

ranges, for an option, its parameters, tolerance or a budget:
  interval(a,b)            a number from a to b
  tag(log,interval(a,b))   the same on a logarithmic scale
  int(interval(a,b))       a whole number; tag(log,…) may go around it
  choice(a,b,…)            one of these options or values

settings, beside those of a study (see python -m mvfexp --help):
  metric=evaluations   what to minimise: evaluations, subproblems, seconds or gap
  trials=40            settings to try
  trials_at_once=1     trials that race side by side; each keeps up to 4 workers busy
  train=40             instances to search on: a number of generated ones, or names as in [pulsing,generated_7..30]
  confirm=100          other instances, on which the winner meets the default
  baseline=OPTION      what the winner meets in place of the default; also baseline.choice.p=0.3
  name=tuning          the folder in results_dir, which gets tuning.json, tuning.html and conf/"""


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "python -m mvfexp tune",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="a range to search, or a fixed setting")
    parser.add_argument("-cd", "--config-dir", type=Path, metavar="DIR", help="a folder of your own options")
    arguments = parser.parse_intermixed_args(argv)

    from mvfexp.workflow.session import open_session
    from mvfexp.workflow.tuning.procedure import carry_out, prepare
    from mvfexp.workflow.tuning.request import request_from_overrides

    studies = prepare(request_from_overrides(arguments.overrides, arguments.config_dir), print)
    if (settings := studies.default.settings).dry_run:
        return 0
    with open_session(settings, shlex.join(["python", "-m", "mvfexp", "tune", *argv])) as session:
        tuning = carry_out(session, studies)

        from mvfexp.cli import summary  # loads pandas

        print(f"\n{summary.wrapped(tuning.verdict)}\n")
        for text in tuning.warnings:
            warn(text)
        if settings.report:
            print(f"Page:    {tuning.folder / PAGE_NAME}")
        print(f"Results: {tuning.folder / FILE_NAME}")
        for purpose, usage in tuning.commands.items():
            print(f"{purpose + ':':<8} {summary.python_command()} {usage}")
        if session.wait_for_mlflow():
            summary.print_way_to_mlflow(settings)
    return summary.conclude(tuning.results, session.report_problem)
