"""A study keeps its experiments when they, or its folder, get other names."""

import lzma
import shutil
from pathlib import Path

import pytest
from mlflow.entities import ViewType

from mvfexp import load_results
from mvfexp.tracking.location import Source
from mvfexp.tracking.mirror import Mirror
from mvfexp.tracking.salvage import repair_database
from tests.study.helpers import assert_logged_once, compute
from tests.tracking.helpers import NOTE, TINY, client_of, runs_in, show, variants_in

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parents[1] / "released" / "second"


def names_in(client):
    return {found.name for found in client.search_experiments(ViewType.ALL)} - {"Default"}


def rename(client, old, new):
    client.rename_experiment(client.get_experiment_by_name(old).experiment_id, new)


@pytest.fixture
def released(tmp_path):
    """The second release's folder `study` and its store, with a note on a run and on a variant."""
    folder = shutil.copytree(RELEASED / "study", tmp_path / "results" / "study")
    (folder.parent / "mlflow.db").write_bytes(lzma.decompress((RELEASED / "mlflow.db.xz").read_bytes()))
    repair_database(folder.parent)  # if the installed MLflow is of another version
    client = client_of(folder)
    for name in ("study", "study summary"):
        client.set_tag(runs_in(client, name)[0].info.run_id, "paper", "table 2")
    return folder


def test_renamed_experiments_get_the_new_runs_and_keep_their_notes(copied):
    client = client_of(copied)
    rename(client, "tiny", "for the paper")
    rename(client, "tiny summary", "table 2")
    client.set_tag(variants_in(client, "table 2")["last"].info.run_id, "checked", "yes")
    compute(*TINY, "replicates=3", f"results_dir={copied.parent}")

    assert [page.name for page in show(copied)] == ["table 2", "for the paper"]
    assert names_in(client) == {"for the paper", "table 2"}
    assert len(runs_in(client, "for the paper")) == 27
    last = variants_in(client, "table 2")["last"].data
    assert (last.metrics["runs"], last.tags["checked"]) == (9, "yes")


def test_a_new_study_takes_the_name_of_one_that_was_moved_aside_which_is_found_again(copied):
    client = client_of(copied)
    aside = copied.rename(copied.with_name("old"))
    results, _ = compute("name=tiny", "instance=finale", "sweep.choice=[first,oldest]", f"results_dir={copied.parent}")
    show(copied)
    assert_logged_once(results, copied.parent / "mlflow.db")
    assert set(variants_in(client, "tiny summary")) == {"first", "oldest"}
    assert len(runs_in(client, "tiny (earlier 1)")) == 18

    Mirror(Source.study(aside, "old")).log_missing()
    assert names_in(client) == {"tiny", "tiny summary", "old", "old summary"}
    assert [f"replay {aside} " in run.data.tags[NOTE] for run in runs_in(client, "old")] == [True] * 18


def test_a_deleted_experiment_of_a_deleted_study_does_not_block_its_name(copied):
    client = client_of(copied)
    client.delete_experiment(client.get_experiment_by_name("tiny").experiment_id)
    shutil.rmtree(copied)
    results, _ = compute("name=tiny", "instance=finale", f"results_dir={copied.parent}")
    show(copied)
    assert_logged_once(results, copied.parent / "mlflow.db")
    assert client.get_experiment_by_name("tiny (earlier 1)").lifecycle_stage == "deleted"


def test_a_copy_beside_its_original_gets_an_experiment_of_its_own(copied):
    kept = shutil.copytree(copied, copied.with_name("kept"))
    ids = [Mirror(Source.study(folder, folder.name)).runs.id for folder in (kept, copied, kept, copied)]
    original = client_of(copied).get_experiment_by_name("tiny").experiment_id
    assert ids[1] == ids[3] == original != ids[0] == ids[2]


def test_a_study_named_like_a_summary_keeps_its_runs_apart(copied):
    results, _ = compute("name=tiny summary", "instance=short_run", f"results_dir={copied.parent}")
    show(results.folder)
    summary, _ = show(copied)
    assert_logged_once(results, copied.parent / "mlflow.db")
    assert len(variants_in(client_of(copied), summary.name)) == 3


@pytest.mark.parametrize("name", ["study", "renamed"])
def test_the_second_releases_store_keeps_its_experiments_rows_and_notes(released, name):
    client = client_of(released)
    rename(client, "study", name)
    names, before = names_in(client), {each: runs_in(client, each) for each in (name, "study summary")}

    assert [page.name for page in show(released)] == ["study summary", name]

    assert names_in(client) == names
    for each, runs in before.items():
        now = {run.info.run_id: run.data.tags.get("paper") for run in runs_in(client, each)}
        assert now == {run.info.run_id: run.data.tags.get("paper") for run in runs}
    logged = {run.data.tags["mvfexp.run_id"]: run.data.metrics["J"] for run in runs_in(client, name)}
    assert logged == dict(load_results(released).runs[["run_id", "J"]].to_numpy())
    assert client.get_experiment_by_name("study summary").tags[NOTE].count("A row is a variant") == 1


def test_a_released_study_that_was_moved_aside_is_not_mixed_with_its_successor(released):
    released.rename(released.with_name("old"))
    results, _ = compute("name=study", "instance=finale", "sweep.choice=[first,last]", f"results_dir={released.parent}")
    show(released)
    client = client_of(released)
    assert_logged_once(results, released.parent / "mlflow.db")
    assert "table 2" in [run.data.tags.get("paper") for run in runs_in(client, "study (earlier 1) summary")]
