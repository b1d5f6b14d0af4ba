"""A search and the study of choice rules beside those of the first release, which is taken from the git history."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from benchmarks.commands import MVFEXP, measure
from benchmarks.timed_searches import HORIZONS, INSTANCES, VARIANTS

RELEASE = "94a29d2"
ROOT = Path(__file__).parents[1]
ROUNDS = 5


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if unpack(RELEASE, Path(folder)):
            compare(Path(folder))
            compare_studies(Path(folder))


def unpack(commit: str, folder: Path) -> bool:
    """Write a commit's files into the folder, or say why not."""
    archive = folder / "release.zip"
    if subprocess.run(["git", "archive", "-o", archive, commit], cwd=ROOT).returncode:
        print(f"Skipped: it needs a clone whose history has {commit}.")
        return False
    with ZipFile(archive) as files:
        files.extractall(folder)
    return True


def compare(release: Path) -> None:
    seconds = np.full((2, len(VARIANTS), INSTANCES + len(HORIZONS)), np.inf)
    subproblems = np.zeros_like(seconds)
    with timer(release) as released, timer(ROOT) as today:
        # By turns, so that a change in the machine's load hits both alike.
        for case, _, variant in np.ndindex(seconds.shape[2], ROUNDS, len(VARIANTS)):
            for side, process in enumerate((released, today)):
                print(case, variant, file=process.stdin, flush=True)
                assert process.stdout is not None
                taken, subproblems[side, variant, case] = map(float, process.stdout.readline().split())
                seconds[side, variant, case] = min(seconds[side, variant, case], taken)
    print(f"CPU time in {RELEASE}, and today. Each search's best of {ROUNDS} rounds.")
    print(f"First, ms per search on {INSTANCES} generated instances (aim: at most 1 times).")
    print("Then µs per subproblem at T_bar = {:g} and {:g} (aim: no growth).".format(*HORIZONS))
    for variant, (pivoting, choice) in enumerate(VARIANTS):
        before, after = 1e3 * seconds[:, variant, :INSTANCES].mean(axis=1)
        each = 1e6 * (seconds / subproblems)[:, variant, INSTANCES:]
        growth = ", and ".join(f"{short:.1f} to {long:.1f}" for short, long in each)
        print(f"{f'{pivoting}, {choice}':<31}{before:.2f}, and {after:.2f}: {after / before:.2f} times;    {growth}")


def compare_studies(release: Path) -> None:
    """`python -m` takes the package from the folder that it runs in. By now both have compiled their kernels."""
    study = (*MVFEXP, "+experiment=choice_rules", "n_jobs=2")
    before, after = (
        measure(home, *study, f"results_dir='{release / name}'", cores=2).seconds
        for home, name in ((release, "before"), (ROOT, "after"))
    )
    print(f"choice_rules took {before:.0f} s, and takes {after:.0f} s: {after / before:.2f} times (aim: 3)")


def timer(package_parent: Path, script: str = "timed_searches.py") -> subprocess.Popen[str]:
    # -P keeps the script's own folder off the path.
    command = [sys.executable, "-P", str(Path(__file__).with_name(script))]
    environment = {**os.environ, "PYTHONPATH": str(package_parent)}
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
