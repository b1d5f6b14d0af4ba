"""Studies without the command line and MLflow, which cost more than the runs themselves."""

from pathlib import Path

import pandas as pd

from mvfexp import load_results
from mvfexp.config.compose import compose_studies
from mvfexp.study.plan import Plan
from mvfexp.study.runner import open_runner

PULSING = {
    "alpha": 8,
    "k": 4,
    "gamma": 0.8,
    "a_x": 0.9,
    "a_z": 0.3,
    "b": 1,
    "y0": 2,
    "y_bar": 5,
    "v_bar": 5,
    "T_bar": 26,
}

# A start that stalls where the environment says so, which is no part of a run's identity.
STALLING_START = """
import os
from pathlib import Path

def start(instance, rng):
    if str(instance.k) == os.environ.get("STALL_AT_K"):
        Path(f"stalled-{os.getpid()}").touch()
        sum(range(10**16))  # compiled code, which lets no thread or signal handler run
    return [(instance.T_bar * slot / 8, rng.uniform(0, instance.v_bar / 2)) for slot in range(8)]
"""


def study_of(*overrides, multirun=False):
    (study,) = compose_studies(list(overrides), Path("my") if Path("my").is_dir() else None, multirun=multirun)
    return study


def plan_of(*overrides):
    return Plan(study_of(*overrides))


def compute(*overrides):
    """The results, and how many runs had to be computed."""
    plan = plan_of("n_jobs=1", *overrides)
    with open_runner(plan.study.settings) as runner:
        runner.define(plan.manifest("a test"))
        lacking = runner.lacking(plan.runs)
        runner.compute(plan.runs)
    return load_results(plan.folder), len(lacking)


def assert_same_results(results, expected):
    def timeless(frame):
        return frame.drop(columns=[column for column in frame if column.endswith("seconds")])

    assert results.missing == expected.missing == 0
    pd.testing.assert_frame_equal(timeless(results.runs), timeless(expected.runs), check_exact=True, check_like=True)
    pd.testing.assert_frame_equal(timeless(results.traces), timeless(expected.traces), check_exact=True)


def mlflow_runs(uri, name):
    from mlflow import MlflowClient

    client = MlflowClient(str(uri) if "://" in str(uri) else f"sqlite:///{Path(uri).resolve()}")
    return client, client.search_runs([client.get_experiment_by_name(name).experiment_id])


def assert_logged_once(results, uri):
    _, runs = mlflow_runs(uri, results.name)
    logged = [(run.data.tags["mvfexp.run_id"], run.data.metrics["J"], run.info.status) for run in runs]
    assert sorted(logged) == sorted((run.run_id, run.J, "FINISHED") for run in results.runs.itertuples())
