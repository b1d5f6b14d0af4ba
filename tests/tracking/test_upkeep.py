"""A store that is missing, behind, damaged or of another version, and where it lies."""

import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest
import sqlalchemy
from mlflow.utils.uri import is_local_uri

from mvfexp import load_results
from mvfexp.errors import InputError, ResultsWarning
from mvfexp.tracking import calls, location
from mvfexp.tracking.database import artifact_root, find_defect
from mvfexp.tracking.location import Source, sqlite_uri
from mvfexp.tracking.salvage import repair_database
from mvfexp.tracking.tracker import MlflowProcess
from mvfexp.tracking.upkeep import bring_up_to_date, find_studies
from tests.study.helpers import assert_logged_once
from tests.tracking.helpers import NOTE, TINY, as_seen, client_of, runs_in, show, variants_in

pytestmark = pytest.mark.slow


@pytest.fixture
def annotated(copied, tmp_path):
    """The tiny study with a note and a run of the user's, where this process has not opened its store yet."""
    client = client_of(copied)
    run = runs_in(client, "tiny")[-1]
    client.set_tag(run.info.run_id, NOTE, "Look at this one.")
    client.create_run(client.create_experiment("mine"), tags={"colour": "red"})
    return shutil.copytree(copied.parent, tmp_path / "my results") / "tiny"


def assert_whole(folder):
    client = client_of(folder)
    assert_logged_once(load_results(folder), folder.parent / "mlflow.db")
    assert [run.data.tags[NOTE] for run in runs_in(client, "tiny")].count("Look at this one.") == 1
    assert [run.data.tags["colour"] for run in runs_in(client, "mine")] == ["red"]
    assert len(variants_in(client, "tiny summary")) == 3


def run_sql(database, statement, *values):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def problem_with(folder):
    problem = calls.attempt(calls.log_missing, Source.study(folder, "tiny"))
    return problem.message


def test_a_study_copied_by_itself_gets_a_store_and_a_broken_neighbour_a_warning(tiny_study, tmp_path):
    folder = shutil.copytree(tiny_study, tmp_path / "tiny")
    shutil.copytree(tiny_study, tmp_path / "kept")
    (shutil.copytree(tiny_study, tmp_path / "broken") / "study.json").write_text("{")
    with MlflowProcess() as process, pytest.warns(ResultsWarning, match="broken"):
        pages = bring_up_to_date(process, find_studies(tmp_path)[1])
    assert {page.name for page in pages} == {"tiny summary", "tiny", "kept summary", "kept"}
    assert_logged_once(load_results(folder), tmp_path / "mlflow.db")


def test_a_truncated_store_is_named_and_its_command_saves_the_notes(annotated, mvfexp_cli):
    database = annotated.parent / "mlflow.db"
    # More runs, so that the lost end of the file holds rows of ours, as it does in a real study.
    assert (
        mvfexp_cli(*TINY, "replicates=6", "n_jobs=1", "report=false", f"results_dir={database.parent}").returncode == 0
    )
    expected = as_seen(client_of(shutil.copytree(database.parent, database.parent.with_name("whole")) / "tiny"), "tiny")
    database.write_bytes(damaged := database.read_bytes()[:-150_000])

    refused = mvfexp_cli("ui", annotated)
    assert refused.returncode == 2
    assert refused.stderr.startswith(f"Error: {database} is damaged")
    assert "SELECT" not in refused.stderr
    assert database.read_bytes() == damaged

    (command,) = [shlex.split(line) for line in refused.stderr.splitlines() if line.startswith("    python")]
    repaired = mvfexp_cli(*command[3:])
    assert repaired.returncode == 0, repaired.stderr
    assert database.with_name("mlflow.db.old-1").read_bytes() == damaged
    assert_whole(annotated)
    assert as_seen(client_of(annotated), "tiny") == expected


def test_a_note_outlives_its_run_and_a_run_that_lost_its_key_is_not_doubled(annotated):
    database = annotated.parent / "mlflow.db"
    run_sql(database, "DELETE FROM runs WHERE run_uuid IN (SELECT run_uuid FROM tags WHERE value LIKE 'Look at%')")
    run_sql(database, "DELETE FROM tags WHERE rowid = (SELECT max(rowid) FROM tags WHERE key = 'mvfexp.run_id')")
    # Damage to an index that holds none of our rows, so that the losses above are the only ones.
    ((page,),) = run_sql(
        database, "SELECT rootpage FROM sqlite_master WHERE tbl_name = 'jobs' AND type = 'index' LIMIT 1"
    )
    with database.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(bytes(4096))

    assert "is damaged" in repair_database(database.parent)
    show(annotated)
    assert_logged_once(load_results(annotated), database)
    assert [run.data.tags[NOTE] for run in runs_in(client_of(annotated), "Default")] == ["Look at this one."]
    assert run_sql(database, "PRAGMA foreign_key_check") == []


def test_a_file_that_is_no_database_gives_way_to_a_new_one(tiny_study, tmp_path):
    folder = shutil.copytree(tiny_study, tmp_path / "tiny")
    (tmp_path / "mlflow.db").write_bytes(b"not a database" * 1000)
    assert "is damaged" in problem_with(folder)
    assert "0 runs" in repair_database(tmp_path)
    show(folder)
    assert_logged_once(load_results(folder), tmp_path / "mlflow.db")
    assert repair_database(tmp_path) is None


def test_a_store_of_a_newer_mlflow_is_left_alone_until_it_is_repaired(annotated):
    database = annotated.parent / "mlflow.db"
    run_sql(database, "UPDATE alembic_version SET version_num = 'f00000000000'")
    run_sql(database, "ALTER TABLE runs ADD COLUMN added_later TEXT")
    before = database.read_bytes()
    assert problem_with(annotated).startswith(f"{database} was written by a newer MLflow")
    assert database.read_bytes() == before
    repair_database(database.parent)
    assert_whole(annotated)


def test_a_store_of_an_older_mlflow_is_converted_by_mlflow_on_a_copy(tmp_path):
    from alembic import command
    from mlflow.store.db.utils import InitialBase, _get_alembic_config

    database = tmp_path / "mlflow.db"
    engine = sqlalchemy.create_engine(sqlite_uri(database))
    InitialBase.metadata.create_all(engine)
    engine.dispose()
    command.upgrade(_get_alembic_config(sqlite_uri(database)), "+30")
    run_sql(database, "INSERT INTO experiments (experiment_id, name, lifecycle_stage) VALUES (7, 'mine', 'active')")
    before = database.read_bytes()
    assert "an older MLflow" in find_defect(database).words

    repair_database(tmp_path)
    assert (tmp_path / "mlflow.db.old-1").read_bytes() == before
    assert client_of(tmp_path / "any").get_experiment("7").name == "mine"


def test_a_store_that_cannot_be_made_is_named_without_sql(tmp_path):
    (tmp_path / "mlflow.db").mkdir()
    with MlflowProcess() as process, pytest.raises(InputError, match=r"mlflow\.db cannot be written \(unable to open"):
        process.ask(calls.check_store, Source.study(tmp_path / "tiny"))


@pytest.mark.parametrize("path", [r"\\server\share\lo% w\mlflow.db", r"C:\é #1\mlflow.db"])
def test_a_windows_path_reaches_sqlite_whole_and_its_files_count_as_local(path):
    assert sqlalchemy.make_url(sqlite_uri(PureWindowsPath(path))).database == path
    assert is_local_uri(artifact_root(PureWindowsPath(path)))


def test_a_question_mark_stays_in_the_path_where_sqlalchemy_has_no_escape_for_it(tmp_path, monkeypatch):
    """As SQLAlchemy 2.0 writes and reads a URI."""
    monkeypatch.setattr(sqlalchemy.URL, "render_as_string", lambda url: f"sqlite:///{url.database}")
    monkeypatch.setattr(location, "_path_in", lambda uri: uri.removeprefix("sqlite:///").partition("?")[0])
    database = tmp_path / "lo% w? é #1" / "mlflow.db"
    assert Path(location._path_in(sqlite_uri(database))).resolve() == database
