"""What the framework adds to many short runs, with MLflow and the report."""

import math
import os
import tempfile
from pathlib import Path

import mvfexp
from benchmarks.commands import MVFEXP, Cost, measure
from mvfexp.config.compose import compose_from_python
from mvfexp.tracking.location import URI_VARIABLE


def main() -> None:
    # Each instance costs a best known policy, so the ratio depends on how many runs share one.
    for replicates in (1, 6):
        study_of(20_000, replicates)


def study_of(runs: int, replicates: int = 1) -> Cost:
    os.environ.pop(URI_VARIABLE, None)
    variants = len(compose_from_python("choice_rules", {}).variants)
    instances = math.ceil(runs / variants / replicates)
    size = (f"sweep.instance=[generated_1..{instances}]", f"replicates={replicates}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cost = measure(folder, *MVFEXP, "+experiment=choice_rules", *size, "n_jobs=2", cores=2)
        seconds = mvfexp.load_results(folder / "results/choice_rules").runs["seconds"]
        disk = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        page = (folder / "results/choice_rules/report.html").stat().st_size
    print(
        f"{len(seconds):,} runs on {instances:,} instances in {cost.seconds:.0f} s: {cost.cpu_seconds:.0f} s of CPU "
        f"for {seconds.sum():.0f} s of searches, {cost.cpu_seconds / seconds.sum():.2f} times; "
        f"{disk / len(seconds) / 1000:.1f} kB a run (aim: 20); {cost.megabytes:.0f} MB in the largest process "
        f"(aim at 20,000 runs: 700); a page of {page / 1e6:.1f} MB"
    )
    return cost
