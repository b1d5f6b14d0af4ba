import shutil

import pytest

import mvfexp
from mvfexp.study.store import open_store


@pytest.mark.slow
def test_a_part_of_a_study_says_what_it_leaves_out_and_how_to_get_it_back(workspace, tiny_study, tmp_path, capsys):
    shutil.copytree(tiny_study, tmp_path / "results/tiny")
    whole = mvfexp.load_results(tiny_study).command
    mvfexp.run_study(name="tiny", instance="pulsing", sweep={"choice": ["first", "last"]}, report=False)
    said = capsys.readouterr().err
    assert "leaves out 16 of its 18 runs" in said
    assert whole in said


@pytest.mark.slow
def test_a_certified_study_stores_each_bound_once_and_gains_a_column(workspace):
    study = {"instance": "settling", "sweep": {"choice": ["first", "last"]}, "report": False, "n_jobs": 1}
    assert "J_bound" not in mvfexp.run_study(**study).runs
    results = mvfexp.run_study(**study, certify=True)
    runs = results.runs
    assert (runs["J_best_known"] <= runs["J_bound"]).all()
    assert (runs["J_bound"] <= 1.01 * runs["J_best_known"]).all()
    assert results.bound(runs["instance"][0])["bound"] == runs["J_bound"][0]
    with open_store(results.folder) as store:
        assert len(store.bounds()) == 1


@pytest.mark.slow
def test_without_a_new_report_the_old_one_stays_only_while_it_is_true(workspace):
    study = {"sweep": {"instance": "generated_1..2", "choice": ["first", "last"]}, "tolerance": 1e-3, "n_jobs": 1}
    folder = mvfexp.run_study(**study).folder
    mvfexp.run_study(**study, report=False)
    assert (folder / "report.html").exists()
    mvfexp.run_study(**study, report=False, baseline="last")
    assert [name for name in ("report.html", "tables", "figures") if (folder / name).exists()] == []
