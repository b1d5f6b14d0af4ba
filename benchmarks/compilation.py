"""A first small study of choice rules, with no compiled kernels and no MLflow store, beside the third release's."""

import compileall
import os
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.commands import MVFEXP, Cost, measure
from benchmarks.release import ROOT, unpack

RELEASE = "3f8e501"
STUDY = ("sweep.instance=[generated_1..10]", "sweep.choice=[first,last,oldest]", "n_jobs=2")


def main() -> None:
    with tempfile.TemporaryDirectory() as release:
        if not unpack(RELEASE, Path(release)):
            return
        # In this order, so that a drift in the machine's speed hits both alike.
        turns = [first_and_second_study(home) for home in (Path(release), ROOT, ROOT, Path(release))]
    before, after = np.mean([turns[0], turns[3]], axis=0), np.mean(turns[1:3], axis=0)
    titles = "A first study", "Another study after it"
    for title, old, new in zip(titles, map(Cost._make, before), map(Cost._make, after), strict=True):
        print(
            f"{title} took {old.seconds:.1f} s in {RELEASE}, and takes {new.seconds:.1f} s: "
            f"{new.seconds / old.seconds:.2f} times. In CPU time, {old.cpu_seconds:.1f} s and {new.cpu_seconds:.1f} s: "
            f"{new.cpu_seconds / old.cpu_seconds:.2f} times."
        )


def first_and_second_study(package_parent: Path) -> list[Cost]:
    # pip does this when it installs the package.
    compileall.compile_dir(package_parent / "mvfexp", quiet=1)
    with (
        tempfile.TemporaryDirectory() as empty,
        patch.dict(os.environ, NUMBA_CACHE_DIR=empty, PYTHONPATH=str(package_parent)),
    ):
        return [measure(Path(empty), *MVFEXP, *STUDY, f"name={name}", cores=2) for name in ("first", "second")]
