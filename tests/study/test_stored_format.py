"""format_1/ is a study as the first release stored it. It is never made again: every version must open it."""

import json
import shutil
from pathlib import Path

import pytest

from mvfexp import load_results
from mvfexp.museum.model.verification import verify
from mvfexp.study.runner import open_runner
from tests.study.helpers import compute, study_of


@pytest.fixture
def folder(workspace, tmp_path):
    return shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "results" / "stored")


def test_the_first_format_opens(folder):
    results = load_results(folder)
    assert (results.name, results.factors, results.missing) == ("format_1", ["pivoting", "choice"], 0)
    assert results.variants == ["best", "first_better / first", "first_better / last"]
    assert len(results.runs) == 2 * 3 * 2
    final = results.traces.groupby("run_id")["J"].last()
    for run in results.runs.itertuples():
        assert verify(results.policy(run.run_id).to_dict()) == pytest.approx(run.J)
        assert verify(results.start_policy(run.run_id).to_dict()) == pytest.approx(run.J_start)
        assert run.gap == pytest.approx(1 - run.J / verify(results.best_known(run.instance).to_dict()), abs=1e-9)
        assert final[run.run_id] == run.J


@pytest.mark.slow
def test_a_study_can_go_on_in_a_folder_of_the_first_format(folder):
    before = load_results(folder)
    compute("name=stored", "instance=ringing")
    after = load_results(folder)
    assert list(after.runs["instance"]) == ["ringing"]
    assert [after.policy(run_id).J for run_id in before.runs["run_id"]] == list(before.runs["J"])


def test_a_newer_format_is_refused_by_name_and_left_alone(folder):
    manifest = folder / "study.json"
    manifest.write_text(newer := json.dumps({"format": "mvf-study/5"}))
    with pytest.raises(ValueError, match="mvf-study/5, newer than"):
        load_results(folder)
    with pytest.raises(ValueError, match="mvf-study/5, newer than"), open_runner(study_of("name=stored").settings):
        pass
    assert manifest.read_text() == newer


def test_a_results_folder_in_place_of_a_study_names_its_studies(folder):
    with pytest.raises(ValueError, match=r"The studies in it are: .*stored"):
        load_results(folder.parent)
