"""`python -m mvfexp report DIR`: make a study's report again, from its stored runs."""

from argparse import ArgumentParser
from pathlib import Path


def main(argv: list[str]) -> int:
    parser = ArgumentParser(prog="python -m mvfexp report", description="Write a study's report from its stored runs.")
    parser.add_argument("folder", type=Path, help="the study's folder, such as results/choice_rules")
    folder = parser.parse_args(argv).folder

    # Imported late, so that `--help` and a wrong folder do not wait for the libraries.
    from mvfexp.study.results import load_results

    results = load_results(folder)

    from mvfexp.report.build import write_report

    report = write_report(results)
    print(f"{report.verdict}\n\nReport: {report.path}")
    return 0
