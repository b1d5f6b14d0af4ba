"""`report` on merged, selected and cut runs."""

import shutil

import pandas as pd
import pytest

from tests.commands import ROOT


@pytest.fixture
def studies(tiny_study, tmp_path):
    shutil.copytree(ROOT / "tests/study/format_1", tmp_path / "old")
    shutil.copytree(tiny_study, tmp_path / "new")
    return tmp_path / "old", tmp_path / "new"


@pytest.mark.slow
def test_a_report_on_merged_selected_and_cut_runs_goes_to_its_own_folder(mvfexp_cli, studies, tmp_path):
    def stored():
        return {path: path.read_bytes() for study in studies for path in study.rglob("*")}

    before = stored()
    part = ["--select", "choice=first,last", "--select", "instance=short_run", "--at-budget", "evaluations=1e3"]
    finished = mvfexp_cli("report", "old", "new", *part, "--out", "part")
    assert finished.returncode == 0, finished.stderr
    assert "Warning: The runs come from different versions of the code" in finished.stderr
    runs = pd.read_csv(tmp_path / "part/tables/runs.csv")
    assert sorted(set(runs["variant"])) == [
        f"first_{p} / {c}" for p in ("better", "optimal") for c in ("first", "last")
    ]
    assert runs["evaluations"].max() == 1000
    assert "Cut at a budget of 1,000 evaluations" in (tmp_path / "part/report.html").read_text(encoding="utf-8")
    assert stored() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["old", "new"], "Name one with --out"),
        (["new", "--select", "choice=first", "--out", "old"], "old holds a study"),
        (["new", "--select", "choice", "--out", "part"], "expected a column and its values"),
        (["new", "--at-budget", "seconds=1", "--out", "part"], "unknown effort"),
    ],
)
@pytest.mark.slow
def test_a_report_that_cannot_be_made_is_refused(mvfexp_cli, studies, arguments, message):
    refused = mvfexp_cli("report", *arguments)
    assert refused.returncode == 2
    assert message in refused.stderr
