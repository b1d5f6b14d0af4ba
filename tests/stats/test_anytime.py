"""The anytime measures, on three variants whose figures can be worked out by hand. The best known J is 100."""

import numpy as np
import pytest

from mvfexp.report.findings import Findings
from mvfexp.report.tables import running_times_in_full
from mvfexp.stats.anytime import Anytime, Goals, histories
from tests.report.invented import study

HISTORIES = {
    ("quick", 0): [(1, -20), (10, 30), (20, 80), (25, 80)],
    ("quick", 1): [(1, -20), (10, 30), (40, 30)],
    ("slow", 0): [(1, -20), (100, 80), (200, 80)],
    ("slow", 1): [(1, -20), (300, 80)],
    ("broken", 0): [(1, -20), (50, 80)],
    ("broken", 1): None,
}


@pytest.fixture(scope="module")
def findings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("anytime")
    results = study(folder, ["quick", "slow", "broken"], lambda name, _, seed: HISTORIES[name, seed], 1, 2)
    findings = Findings(results)
    enter_all(findings, findings)
    return findings


def enter_all(findings, measures):
    for row, history in enumerate(histories(findings.results, list(findings.runs["run_id"]))):
        measures.enter(row, history)


def by(findings, kind):
    anytime = Anytime(findings.runs, Goals(findings.runs), "evaluations", kind)
    enter_all(findings, anytime)
    return anytime


def test_expected_running_time_charges_the_runs_that_miss_the_target(findings):
    times = findings.anytime["evaluations"].expected_running_time("share", ["variant"])
    # `quick` stops by itself after 40. The crash is charged as the costliest run, 300.
    assert times[0.99].to_dict() == {"quick": 20 + 40, "slow": (100 + 300) / 2, "broken": 50 + 300}
    assert times.loc["quick", 0.5] == 10


def test_profiles_take_a_target_that_is_within_reach(findings):
    anytime = by(findings, "share")
    assert anytime.headline_target("gap") == 0.2
    assert anytime.performance_ratios().iloc[0].to_dict() == {"quick": 1, "slow": 200 / 60, "broken": 350 / 60}


def test_the_share_of_pairs_reached_counts_a_failed_run_as_reaching_none(findings):
    anytime = by(findings, "share")
    assert anytime.share_reached("broken")[[0, -1]].tolist() == [0, 0.5]
    # Both runs are half way after 10 evaluations, which is 2 of the 7 targets.
    assert anytime.share_reached("quick")[np.searchsorted(anytime.grid, 15)] == 2 / 7
    assert by(findings, "gap").share_reached("slow")[-1] == 2 / 7


def test_the_median_run_begins_at_its_start_and_a_gap_above_100_percent_is_not_clipped(findings):
    gaps, shares = by(findings, "gap"), by(findings, "share")
    at = np.searchsorted(gaps.grid, [2, 15, 250])
    assert gaps.convergence("quick")[at] == pytest.approx([1.2, 0.7, (0.2 + 0.7) / 2])
    assert shares.convergence("quick")[at] == pytest.approx([1, 0.5, (0 + 0.5) / 2])


def test_the_full_table_has_both_efforts(findings):
    table = running_times_in_full(findings).set_index(["kind", "variant", "target"])
    assert table.loc[("gap", "slow", 0.2), ["evaluations", "seconds"]].tolist() == pytest.approx([200, 0.2])
    assert table.loc[("gap", "slow", 0.1), "evaluations"] == np.inf
