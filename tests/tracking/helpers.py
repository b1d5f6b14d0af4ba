"""MLflow's side of the tracker in the test's own process, which spares each test the start of another."""

from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import ViewType

from mvfexp import load_results
from mvfexp.tracking.location import Source, sqlite_uri
from mvfexp.tracking.mirror import Mirror
from mvfexp.tracking.publishing import publish_study
from mvfexp.tracking.summary import summarise

NOTE = "mlflow.note.content"
TINY = ("name=tiny", "sweep.instance=[pulsing,ringing,short_run]", "sweep.choice=[first,last,random_uniform]")


def mirror_of(folder):
    return Mirror(Source.study(folder, load_results(folder).name))


def show(folder):
    mirror = mirror_of(folder)
    results = load_results(folder)
    return publish_study(mirror, summarise(results, mirror.folder, lambda: results.judgement))


def client_of(folder):
    return MlflowClient(sqlite_uri(Path(folder).resolve().parent / "mlflow.db"))


def runs_in(client, name, view=ViewType.ACTIVE_ONLY):
    return client.search_runs([client.get_experiment_by_name(name).experiment_id], run_view_type=view)


def variants_in(client, name):
    """Our runs in a summary, by their variant."""
    runs = [run for run in runs_in(client, name) if "variant" in run.data.params]
    by_label = {run.data.params["variant"]: run for run in runs}
    assert len(by_label) == len(runs)
    return by_label


def files_of(client, run, folder=None):
    entries = client.list_artifacts(run.info.run_id, folder)
    return {name for entry in entries for name in (files_of(client, run, entry.path) if entry.is_dir else [entry.path])}


def as_seen(client, name):
    """All that MLflow's client shows of each run, apart from its own ids."""
    return {
        run.data.tags["mvfexp.run_id"]: (
            run.data.to_dictionary(),
            {key: value for key, value in dict(run.info).items() if not key.endswith(("_id", "_uuid", "_uri"))},
            {
                key: [
                    (point.step, point.timestamp, point.value)
                    for point in client.get_metric_history(run.info.run_id, key)
                ]
                for key in ("J", "evaluations", "gap")
            },
        )
        for run in runs_in(client, name)
    }
