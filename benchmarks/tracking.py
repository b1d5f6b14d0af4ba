"""What MLflow's copy costs for each run, early and late in a large study."""

import os
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

from mvfexp.identity import digest
from mvfexp.study.store import StoredRun, open_store
from mvfexp.tracking.location import QUIET_ENVIRONMENT, URI_VARIABLE, Source
from mvfexp.tracking.records import as_record

STUDY = ("+experiment=choice_rules", "sweep.instance=[generated_1..30]", "replicates=1", "report=false")
SIZES = (2_000, 20_000, 100_000)


def main() -> None:
    os.environ.pop(URI_VARIABLE, None)
    os.environ.update(QUIET_ENVIRONMENT)
    with tempfile.TemporaryDirectory() as results_dir:
        command = [sys.executable, "-m", "mvfexp", *STUDY, f"results_dir={results_dir}"]
        subprocess.run(command, check=True, capture_output=True)
        log_again_and_again(Path(results_dir) / "choice_rules")


def log_again_and_again(folder: Path) -> None:
    """The study's first runs are read and logged over and over, each time as new ones."""
    from mvfexp.tracking.mirror import Mirror

    experiment = Mirror(Source.study(folder, "again")).runs
    database, numbers = folder.parent / "mlflow.db", count()
    for size in SIZES:
        before, bytes_before, started = len(experiment.logged), database.stat().st_size, time.process_time()
        with open_store(folder) as store:
            while len(experiment.logged) < size:
                runs = [as_new(run, next(numbers)) for run in store.runs_after(0, 500)]
                experiment.write([as_record(run, store.best_known_J(run.best_known_id), folder) for run in runs])
        added = len(experiment.logged) - before
        print(
            f"up to {size:,} runs: {1000 * (time.process_time() - started) / added:.2f} ms of CPU a run (aim: 1.2), "
            f"{(database.stat().st_size - bytes_before) / added / 1000:.1f} kB (aim: 11)"
        )


def as_new(run: StoredRun, number: int) -> StoredRun:
    """MLflow indexes metrics by their time, so each run must begin after the last, as in a real study."""
    started = 2e9 + 0.01 * number
    return run._replace(run_id=digest(number), started=started, ended=started + run.ended - run.started)
