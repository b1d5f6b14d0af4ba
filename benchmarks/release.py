"""A search today beside the same search in the first release, which is taken from the git history."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from benchmarks.timed_searches import HORIZONS, INSTANCES, VARIANTS

RELEASE = "94a29d2"
ROOT = Path(__file__).parents[1]
ROUNDS = 3


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.zip")
        if subprocess.run(["git", "archive", "-o", archive, RELEASE, "mvfexp"], cwd=ROOT).returncode:
            print(f"Skipped: it needs a clone whose history has {RELEASE}.")
            return
        with ZipFile(archive) as files:
            files.extractall(folder)
        compare(Path(folder))


def compare(release: Path) -> None:
    # By turns, so that a change in the machine's load hits both alike.
    released, today = np.min([[timed(release), timed(ROOT)] for _ in range(ROUNDS)], axis=0)
    print(f"CPU time in {RELEASE}, and today. Each search's best of {ROUNDS} rounds.")
    print(f"First, ms per search on {INSTANCES} generated instances (aim: at most 1 times).")
    print("Then µs per subproblem at T_bar = {:g} and {:g} (aim: no growth).".format(*HORIZONS))
    for (pivoting, choice), old, new in zip(VARIANTS, released, today, strict=True):
        before, after = 1e3 * old[:INSTANCES].mean(), 1e3 * new[:INSTANCES].mean()
        growth = ", and ".join("{:.1f} to {:.1f}".format(*1e6 * each[INSTANCES:]) for each in (old, new))
        print(f"{f'{pivoting}, {choice}':<31}{before:.2f}, and {after:.2f}: {after / before:.2f} times;    {growth}")


def timed(package_parent: Path) -> list[list[float]]:
    # -P keeps the script's own folder off the path.
    command = [sys.executable, "-P", str(Path(__file__).with_name("timed_searches.py"))]
    output = subprocess.check_output(command, env={**os.environ, "PYTHONPATH": str(package_parent)})
    seconds: list[list[float]] = json.loads(output)
    return seconds
