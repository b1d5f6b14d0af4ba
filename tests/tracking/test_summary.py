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
from mvfexp.tracking.views import VIEW_TAG
from tests.commands import ROOT
from tests.study.helpers import compute
from tests.tracking.helpers import NOTE, TINY, client_of, files_of, runs_in, show, variants_in

pytestmark = pytest.mark.slow

PROBLEMS = (ROOT / "tests/search/problems.py").read_text(encoding="utf-8")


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


def current_runs(client, name):
    experiment = client.get_experiment_by_name(name)
    shown = json.loads(experiment.tags[VIEW_TAG])["searchFilter"]
    return {run.data.tags["mvfexp.run_id"]: run for run in client.search_runs([experiment.experiment_id], shown)}


@pytest.mark.parametrize("is_embedded", [True, False])
def test_a_second_axis_keeps_a_rows_note_and_relabels_the_row_and_its_runs(copied, monkeypatch, is_embedded):
    if not is_embedded:  # as on a server, where a parameter cannot change
        monkeypatch.setattr("mvfexp.tracking.embedded.columns_of", lambda *_: [])
    show(copied)
    client = client_of(copied)
    row, renamed = variants_in(client, "tiny summary")["last"].info.run_id, runs_in(client, "tiny")[0].info.run_id
    client.set_tag(row, NOTE, "On last.")
    client.update_run(renamed, name="my own name")

    def labels(run):
        tags = {} if is_embedded else run.data.tags
        return tuple(tags.get(f"mvfexp.{key}", run.data.params.get(key)) for key in ("variant", "instance"))

    more = ("sweep.pivoting=[first_optimal,first_better]", "sweep.instance.k=[4,5]")
    for axes, label, name in ((more, "first_optimal / last", "last · first_optimal"), ((), "last", "last")):
        results, _ = compute(*TINY, "replicates=2", *axes, f"results_dir={copied.parent}")
        show(copied)
        rows = {labels(run)[0]: run for run in runs_in(client, "tiny summary")}
        assert sorted(rows) == sorted(results.variants)
        assert (rows[label].info.run_id, rows[label].info.run_name) == (row, name)
        assert rows[label].data.tags[NOTE].endswith("On last.")
        shown = current_runs(client, "tiny")
        assert {key: labels(run) for key, run in shown.items()} == {
            run.run_id: (run.variant, run.instance) for run in results.runs.itertuples()
        }
        for run in (run for run in shown.values() if run.info.run_id != renamed):
            assert ("first_" in run.info.run_name, "(k=" in run.info.run_name) == (bool(axes), bool(axes))
        assert client.get_run(renamed).info.run_name == "my own name"
    assert client.get_experiment_by_name("tiny earlier variants") is None


def test_the_runs_of_a_problems_earlier_code_are_hidden_until_it_is_back(results_dir, workspace):
    for code in (PROBLEMS, PROBLEMS.replace("self.offset + ", "1 + self.offset + "), PROBLEMS):
        workspace("my/mine.py", code)
        results, _ = compute("problem=mine.Spins", "sweep.choice=[first,last]")
        show(results.folder)
        shown = current_runs(client_of(results.folder), "adhoc")
        assert {key: run.data.metrics["J"] for key, run in shown.items()} == dict(results.runs[["run_id", "J"]].values)
    assert len(runs_in(client_of(results.folder), "adhoc")) == 4


def test_single_runs_stand_together_unless_their_rule_was_edited(results_dir, workspace):
    workspace("my/choice/own.yaml", "_target_: rules.pick")
    ids = []
    for position, override in ((0, "choice=last"), (0, "choice=own"), (-1, "choice=own")):
        workspace("my/rules.py", f"def pick(candidates, rng): return {position} % len(candidates)")
        results, _ = compute("instance=short_run", override)
        show(results.folder)
        ids.append(results.runs["run_id"][0])
    assert set(current_runs(client_of(results.folder), "adhoc")) == {ids[0], ids[2]}


def test_no_measure_is_lost_under_a_name_of_the_summary_or_of_another_measure(results_dir, workspace, tiny_study):
    ours = set(variants_in(client_of(tiny_study), "tiny summary")["last"].data.metrics)
    ours -= set(load_results(tiny_study).measures)
    measures = {name: float(number) for number, name in enumerate(sorted({*ours, "x<0", "x>0"}))}
    workspace("my/mine.py", PROBLEMS.replace('{"up": signs.count(1)}', repr(measures)))
    results, _ = compute("problem=mine.Spins", "sweep.choice=[first,last]")
    show(results.folder)
    client = client_of(results.folder)
    keys = {name: f"measures.{name}" for name in ours} | {"x<0": "x_lt_0", "x>0": "x_gt_0"}
    for run in (*runs_in(client, "adhoc"), *runs_in(client, "adhoc summary")):
        assert {name: run.data.metrics[key] for name, key in keys.items()} == measures
    assert variants_in(client, "adhoc summary")["last"].data.metrics["runs"] == 1


def test_a_single_run_hides_those_of_its_problems_earlier_code(results_dir, workspace):
    for code in (PROBLEMS, PROBLEMS.replace("self.offset + ", "1 + self.offset + ")):
        workspace("my/mine.py", code)
        results, _ = compute("problem=mine.Spins")
        show(results.folder)
    assert list(current_runs(client_of(results.folder), "adhoc")) == list(results.runs["run_id"])
