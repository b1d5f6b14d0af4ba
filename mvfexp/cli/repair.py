"""`python -m mvfexp repair FOLDER`: save what can be read of a study's damaged files."""

from argparse import ArgumentParser
from pathlib import Path

from mvfexp.report.formats import counted


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp repair",
        description="Save what can be read of a damaged runs.db or mlflow.db. The damaged file is kept.",
    )
    parser.add_argument("folder", type=Path, help="the study's folder, such as results/choice_rules")
    folder = parser.parse_args(argv).folder

    from mvfexp.study.manifest import read_manifest
    from mvfexp.study.repair import repair

    manifest = read_manifest(folder)
    runs, damaged = repair(folder)
    if damaged:
        print(f"Saved {counted(runs, 'run')}. The damaged file is kept as {damaged}.")
        print(f"This computes the runs that were lost, and no others: {manifest.command}")
    else:
        print(f"The {counted(runs, 'run')} in {folder} can all be read.")
    return 0
