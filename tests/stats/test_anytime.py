"""The anytime measures, on three variants whose figures can be worked out by hand. The best known J is 100."""

import numpy as np
import pytest

from mvfexp.report.tables import running_times_in_full
from mvfexp.stats.anytime import Anytime, Goals
from mvfexp.stats.histories import histories
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import EVALUATIONS, SECONDS
from tests.report.invented import study

HISTORIES = {
    ("quick", 0): [(1, -20), (10, 30), (20, 80), (25, 80)],
    ("quick", 1): [(1, -20), (10, 30), (40, 30)],
    ("slow", 0): [(1, -20), (100, 80), (200, 80)],
    ("slow", 1): [(1, -20), (300, 80)],
    ("broken", 0): [(1, -20), (50, 80)],
    ("broken", 1): None,
}


@pytest.fixture(scope="module", params=[(1, 0), (-1, 0), (1, -200), (-1, -200)], ids=str)
def judgement(request, tmp_path_factory):
    """Maximised or minimised, and with a best known J of 100 or −100: the gaps are the same."""
    sign, shift = request.param
    folder, names = tmp_path_factory.mktemp("anytime"), ["quick", "slow", "broken"]
    return Judgement(study(folder, names, lambda name, _, seed: HISTORIES[name, seed], 1, 2, sign=sign, shift=shift))


def by(judgement, kind, effort=EVALUATIONS):
    anytime = Anytime(judgement.runs, Goals(judgement), effort, kind)
    for some in histories(judgement.results, list(judgement.runs["run_id"])):
        anytime.enter(some)
    return anytime


def test_expected_running_time_charges_the_runs_that_miss_the_target(judgement):
    times = by(judgement, "share").expected_running_time("share", ["variant"])
    # `quick` stops by itself after 40. The crash is charged as the costliest run, 300.
    assert times[0.99].to_dict() == {"quick": 20 + 40, "slow": (100 + 300) / 2, "broken": 50 + 300}
    assert times.loc["quick", 0.5] == 10


def test_profiles_take_a_target_that_is_within_reach(judgement):
    anytime = by(judgement, "share")
    assert anytime.headline_target("gap") == 0.2
    assert anytime.performance_ratios().iloc[0].to_dict() == {"quick": 1, "slow": 200 / 60, "broken": 350 / 60}


def test_the_share_of_pairs_reached_counts_a_failed_run_as_reaching_none(judgement):
    anytime = by(judgement, "share")
    assert anytime.share_reached("broken")[[0, -1]].tolist() == [0, 0.5]
    # Both runs are half way after 10 evaluations, which is 2 of the 7 targets.
    assert anytime.share_reached("quick")[np.searchsorted(anytime.grid, 15)] == 2 / 7
    assert by(judgement, "gap").share_reached("slow")[-1] == 2 / 7


def test_the_median_run_begins_at_its_start_and_a_gap_above_100_percent_is_not_clipped(judgement):
    gaps, shares = by(judgement, "gap"), by(judgement, "share")
    at = np.searchsorted(gaps.grid, [2, 15, 250])
    assert gaps.convergence("quick")[at] == pytest.approx([1.2, 0.7, (0.2 + 0.7) / 2])
    assert shares.convergence("quick")[at] == pytest.approx([1, 0.5, (0 + 0.5) / 2])


def test_the_full_table_has_both_efforts(judgement):
    table = running_times_in_full([by(judgement, "gap"), by(judgement, "gap", SECONDS)]).set_index(
        ["kind", "variant", "target"]
    )
    assert table.loc[("gap", "slow", 0.2), ["evaluations", "seconds"]].tolist() == pytest.approx([200, 0.2])
    assert table.loc[("gap", "slow", 0.1), "evaluations"] == np.inf


def test_a_batch_of_histories_is_bounded_by_its_rows_and_a_run_may_be_asked_for_twice(judgement, monkeypatch):
    monkeypatch.setattr("mvfexp.stats.histories._ROWS_AT_ONCE", 4)
    ids = judgement.runs["run_id"]
    # The last run failed, and has no trace.
    batches = list(histories(judgement.results, list(ids[[5, 0, 0, 5, 1, 2, 0]])))
    assert [some.lengths.ravel().tolist() for some in batches] == [[0, 3, 3], [0, 2, 2], [3]]
    assert [some.rows for some in batches] == [slice(0, 3), slice(3, 6), slice(6, 7)]
