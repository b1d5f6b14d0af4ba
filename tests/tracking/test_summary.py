"""The summary experiment, and what a single run carries."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from mlflow.entities import ViewType

from mvfexp import load_results
from mvfexp.museum.model.verification import verify
from mvfexp.tracking.descriptions import described
from mvfexp.tracking.tracker import Tracker
from tests.study.helpers import compute
from tests.tracking.helpers import NOTE, TINY, client_of, files_of, runs_in, show, variants_in

pytestmark = pytest.mark.slow


def geometric_means(runs, effort):
    by_instance = runs.groupby(["variant", "instance"])[effort].mean()
    return np.exp(np.log(by_instance).groupby("variant").mean())


def assert_shows(results, client):
    rows = variants_in(client, f"{results.name} summary")
    assert set(rows) == set(results.variants)
    for effort in ("subproblems", "evaluations", "seconds"):
        expected = geometric_means(results.runs, effort)
        for label, run in rows.items():
            assert run.data.metrics[effort] == pytest.approx(expected[label], rel=1e-12)
            ratio = expected[label] / expected[run.data.tags["mvfexp.baseline"]]
            assert run.data.metrics[f"{effort}_effect"] == pytest.approx(ratio, rel=1e-9)
    return rows


def write_report_files(folder, *names):
    for name in ("report.html", *names):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(f"{name} of {len(names)}")


def test_a_variant_has_one_run_with_its_means_its_effects_and_two_policies(tiny_study, tmp_path):
    results, client = load_results(tiny_study), client_of(tiny_study)
    for label, run in assert_shows(results, client).items():
        own = results.runs[results.runs["variant"] == label].sort_values("gap")
        assert (run.data.params["choice"], run.data.params["start"]) == (label, "random")
        assert not {"instance", "seed", "instance.k"} & set(run.data.params)
        assert run.data.metrics["gap"] == pytest.approx(own.groupby("instance")["gap"].mean().median())
        assert {
            point.step for key in run.data.metrics for point in client.get_metric_history(run.info.run_id, key)
        } == {0}
        for word, J in (("best", own["J"].iloc[0]), ("worst", own["J"].iloc[-1])):
            path = client.download_artifacts(run.info.run_id, f"policies/{word}.json", str(tmp_path))
            assert verify(json.loads(Path(path).read_text())) == pytest.approx(J)


def test_the_summary_follows_the_study_and_keeps_all_that_the_user_added(copied, monkeypatch):
    show(copied)
    client, where = client_of(copied), f"results_dir={copied.parent}"
    before = variants_in(client, "tiny summary")
    experiment = client.get_experiment_by_name("tiny summary")
    own_run = client.create_run(experiment.experiment_id, run_name="mine")
    client.set_experiment_tag(experiment.experiment_id, NOTE, f"Above.\n\n{experiment.tags[NOTE]}\n\nBelow.")
    for label in ("first", "last"):
        client.set_tag(before[label].info.run_id, NOTE, f"{before[label].data.tags[NOTE]}\n\nOn {label}.")
        client.set_tag(before[label].info.run_id, "paper", "table 2")

    monkeypatch.setattr("mvfexp.study.plan.algorithms_version", lambda: "later code")
    changed = ("sweep.instance=[pulsing,ringing,finale,settling]", "sweep.choice=[first,random_late]")
    results, _ = compute("name=tiny", *changed, where)
    show(copied)

    first = assert_shows(results, client)["first"]
    assert first.info.run_id == before["first"].info.run_id
    assert (first.data.tags["paper"], first.data.tags["mvfexp.version"]) == ("table 2", "later code")
    assert first.data.tags[NOTE].endswith("\n\nOn first.")
    assert first.data.tags[NOTE].count("Its best run") == 1
    (archived,) = runs_in(client, "tiny earlier variants")
    assert (archived.data.tags[NOTE], archived.data.tags["paper"]) == ("On last.", "table 2")
    assert archived.data.metrics == before["last"].data.metrics
    description = client.get_experiment(experiment.experiment_id).tags[NOTE]
    assert description.endswith("\n\nAbove.\n\nBelow.")
    assert ("4 instances" in description, "3 instances" in description) == (True, False)
    assert client.get_run(own_run.info.run_id).info.lifecycle_stage == "active"

    monkeypatch.undo()
    results, computed = compute(*TINY, "replicates=2", where)
    show(copied)
    last = assert_shows(results, client)["last"]
    assert (computed, last.info.run_id, last.data.tags["paper"]) == (0, before["last"].info.run_id, "table 2")
    assert len(runs_in(client, "tiny summary", ViewType.ALL)) == 4 + 1


def test_an_interval_that_one_instance_cannot_give_is_taken_away(copied):
    show(copied)
    client = client_of(copied)
    assert "evaluations_effect_low" in variants_in(client, "tiny summary")["last"].data.metrics
    compute("name=tiny", "instance=pulsing", "sweep.choice=[first,last]", f"results_dir={copied.parent}")
    show(copied)
    assert "evaluations_effect_low" not in variants_in(client, "tiny summary")["last"].data.metrics


def test_the_report_is_replaced_and_restored_beside_the_users_own_files(copied, tiny_study):
    client = client_of(copied)
    write_report_files(copied, "figures/old.pdf", "tables/runs.csv")
    show(copied)
    carrier = variants_in(client, "tiny summary")["first"]
    client.log_text(carrier.info.run_id, "mine", "figures/mine.txt")
    ours = {"report.html", "tables/runs.csv", "policies/best.json", "policies/worst.json"}
    assert (
        f"runs/{carrier.info.run_id}/artifacts/report.html" in client.get_experiment_by_name("tiny summary").tags[NOTE]
    )

    (copied / "figures/old.pdf").unlink()
    write_report_files(copied, "tables/runs.csv")
    show(copied)
    assert files_of(client, carrier) == ours | {"figures/mine.txt"}
    assert [path.read_text() for path in copied.parent.glob("mlartifacts/**/report.html")] == ["report.html of 1"]
    assert not list(tiny_study.parent.rglob("report.html"))

    shutil.rmtree(copied.parent / "mlartifacts")
    show(copied)
    assert files_of(client, carrier) == ours


def test_a_very_large_table_is_not_kept_twice(copied):
    write_report_files(copied, "tables/runs.csv", "tables/summary.csv")
    (copied / "tables/runs.csv").write_bytes(b"0" * 5_000_001)
    show(copied)
    client = client_of(copied)
    carried = files_of(client, variants_in(client, "tiny summary")["first"])
    assert {name for name in carried if name.startswith("tables")} == {"tables/summary.csv"}


def test_a_single_run_carries_its_policy_and_its_picture_and_leaves_no_stale_summary(copied, tmp_path):
    results, _ = compute("name=tiny", "instance=finale", f"results_dir={copied.parent}")
    assert [page.name for page in show(copied)] == ["tiny"]
    client = client_of(copied)
    (run,) = [run for run in runs_in(client, "tiny") if run.data.params["instance"] == "finale"]
    files = Path(client.download_artifacts(run.info.run_id, "", str(tmp_path)))
    assert verify(json.loads((files / "policy.json").read_text())) == pytest.approx(results.runs["J"][0])
    assert (files / "policy.png").read_bytes().startswith(b"\x89PNG")
    assert variants_in(client, "tiny summary") == {}


def test_a_note_that_is_saved_over_an_old_verdict_leaves_one_verdict():
    tags = described({}, "Use a.", "Legend.")
    stale = tags[NOTE]
    for verdict in ("Use b.", "Use c."):
        tags |= described(tags, verdict, "Legend.")
    tags[NOTE] = f"{stale}\n\nFor section 4."
    assert described(tags, "Use c.", "Legend.")[NOTE] == "Use c.\n\nLegend.\n\nFor section 4."


def test_a_line_that_the_user_has_changed_is_the_users():
    tags = described({}, "One.\n\nTwo.")
    tags[NOTE] = tags[NOTE].replace("Two.", "Two, or so.")
    tags |= described(tags, "Three.")
    assert tags[NOTE] == "Three.\n\nTwo, or so."
    assert described(tags, "Three.") == {}


def test_a_long_note_is_never_cut_to_make_room():
    note = "n" * 4995
    assert described({NOTE: note}, "The verdict.").get(NOTE, note) == note


def test_a_damaged_policy_is_a_problem_to_tell_of_and_does_not_end_the_study(copied):
    results = load_results(copied)
    with closing(sqlite3.connect(copied / "runs.db")) as connection, connection:
        connection.execute("UPDATE policies SET content = x'00'")
    with Tracker(copied, "tiny") as tracker:
        tracker.publish(results, lambda: results.judgement)
        assert "runs.db is damaged" in tracker.complaint()
