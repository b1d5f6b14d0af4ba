"""`python -m mvfexp repair FOLDER`: save what can be read of a study's damaged files."""

from argparse import ArgumentParser
from pathlib import Path

from mvfexp.config.settings import DATABASE
from mvfexp.formats import counted
from mvfexp.study.commands import command_for
from mvfexp.study.manifest import read_manifest


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp repair",
        description="Save what can be read of a damaged runs.db, and of an mlflow.db that is damaged or of another "
        "version of MLflow. The old file is kept.",
    )
    parser.add_argument("folder", type=Path, help="the study's folder, such as results/choice_rules")
    folder = parser.parse_args(argv).folder

    from mvfexp.tracking.upkeep import repair_copy

    is_results_folder = (folder / DATABASE).is_file()
    if not is_results_folder:
        _repair_runs(folder)
    print(repair_copy(folder))
    return 0


def _repair_runs(folder: Path) -> None:
    from mvfexp.study.repair import repair

    manifest = read_manifest(folder)
    runs, damaged = repair(folder)
    if damaged:
        print(f"Saved {counted(runs, 'run')}. The damaged file is kept as {damaged}.")
        print(f"This computes the runs that were lost, and no others: {command_for(manifest, folder)}")
    else:
        print(f"The {counted(runs, 'run')} in {folder} can all be read.")
