"""Reports of real searches."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from mvfexp import load_results

pytestmark = pytest.mark.slow


def test_the_order_the_policies_and_the_curves_in_subproblems_are_those_of_the_runs(tiny_study, tmp_path):
    results = load_results(tiny_study)
    results.runs["J_bound"] = 1.02 * results.runs["J_best_known"]
    page = results.report(tmp_path).read_text(encoding="utf-8")
    assert all(f">{title}: J = " in page for title in ("Start", "Result", "Best known"))
    assert "at most 2% above the best known J" in page

    instance, seed = re.search(r"typical start \(instance &#34;(\w+)&#34;, seed (\d+)\)", page).groups()
    drawn = pd.read_csv(tmp_path / "figures/order.csv").groupby("variant")
    runs = results.runs[(results.runs["instance"] == instance) & (results.runs["seed"] == int(seed))]
    assert drawn.size().to_dict() == dict(zip(runs["choice"], runs["subproblems"], strict=True))
    assert drawn["gain"].sum().to_dict() == pytest.approx(
        dict(zip(runs["choice"], runs["J"] - runs["J_start"], strict=True)), rel=1e-5
    )

    traces = results.traces.merge(results.runs[["run_id", "variant", "instance", "J_best_known"]])
    reached = traces[traces["J"] >= 0.8 * traces["J_best_known"]].groupby("run_id").first()
    own = reached.groupby(["variant", "instance"])["subproblems"]
    expected = own.agg(lambda counts: counts.clip(lower=1).mean())[own.size() == 2]
    times = pd.read_csv(tmp_path / "tables/running_times.csv").query("kind == 'gap' and target == 0.2")
    assert len(expected)
    assert times.set_index(["variant", "instance"])["subproblems"][expected.index].tolist() == pytest.approx(
        expected.tolist()
    )


def test_a_selected_and_cut_study_says_so_and_leads_with_quality(tiny_study, tmp_path):
    results = load_results(tiny_study).select(choice=["first", "last"]).at_budget(subproblems=5)
    page = results.report(tmp_path).read_text(encoding="utf-8")
    assert "Cut at a budget of 5 subproblems" in page
    assert re.findall(r'<figure id="([\w-]+)"', page)[:2] == ["table-ranking", "figure-convergence_subproblems"]


def test_a_folder_of_the_first_format_says_what_it_lacks(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "study/format_1", tmp_path / "study")
    page = load_results(folder).report().read_text(encoding="utf-8")
    assert "these runs hold no record of it" in page
    assert "Subproblems are left out" in page
    assert (folder / "figures/convergence_evaluations.pdf").exists()
