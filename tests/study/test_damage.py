"""A damaged store is named, and the way out that the message gives works."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from mvfexp import InputError, load_results
from mvfexp.study.repair import repair
from mvfexp.study.store import file_uri
from tests.study.helpers import assert_same_results, compute

TINY = ("name=tiny", "sweep.instance=[pulsing,ringing,short_run]", "sweep.choice=[first,last,random_uniform]")
WAY_OUT = r"runs\.db is damaged .* python -m mvfexp repair .*tiny"


@pytest.fixture
def database(workspace, tiny_study, tmp_path):
    return shutil.copytree(tiny_study, tmp_path / "results" / "tiny") / "runs.db"


@pytest.mark.parametrize(("share", "saves_some"), [(0.8, True), (0.001, False)])
@pytest.mark.slow
def test_a_truncated_store_is_repaired_and_its_lost_runs_are_computed_again(database, tiny_study, share, saves_some):
    remains = database.read_bytes()[: int(share * database.stat().st_size)]
    database.write_bytes(remains)
    with pytest.raises(InputError, match=WAY_OUT):
        load_results(database.parent)
    with pytest.raises(InputError, match=WAY_OUT):
        compute(*TINY, "replicates=2")

    saved, kept = repair(database.parent)

    assert kept.read_bytes() == remains
    assert (saved > 0) == saves_some
    results, computed = compute(*TINY, "replicates=2")
    assert computed == 18 - saved > 0
    assert_same_results(results, load_results(tiny_study))


@pytest.mark.slow
def test_a_damaged_trace_costs_its_own_run_alone(database, mvfexp_cli):
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE runs SET trace = substr(trace, 1, 40) WHERE position = 3")
    with pytest.warns(UserWarning, match=WAY_OUT):
        assert load_results(database.parent).traces["run_id"].nunique() == 17
    repaired = mvfexp_cli("repair", "results/tiny")
    assert "Saved 17 runs" in repaired.stdout
    assert "python -m mvfexp name=tiny" in repaired.stdout


def test_a_sound_store_is_left_as_it_is(database):
    before = database.read_bytes()
    assert repair(database.parent) == (18, None)
    assert database.read_bytes() == before


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\runs.db"), "file:////server/share/runs.db"),
        (PureWindowsPath(r"C:\my results\runs.db"), "file:///C:/my%20results/runs.db"),
        (PurePosixPath("/a?b#c%/runs.db"), "file:///a%3Fb%23c%25/runs.db"),
    ],
)
def test_a_path_becomes_a_uri_without_a_host(path, uri):
    assert file_uri(path) == uri
