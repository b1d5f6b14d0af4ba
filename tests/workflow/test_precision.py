import numpy as np
import pytest
from scipy import stats

import mvfexp
from tests.study.helpers import PULSING, assert_same_results

STUDY = {
    "sweep": {"instance": "generated_1..4", "choice": ["first", "random_uniform"]},
    "metric": "subproblems",
    "tolerance": 1e-4,
    "report": False,
}


def half_width(results):
    """That of the t interval for the mean log ratio, worked out here from the runs."""
    logs = np.log(results.runs.pivot(index="instance", columns="choice", values="subproblems"))
    differences = logs["random_uniform"] - logs["first"]
    return stats.t.ppf(0.975, len(differences) - 1) * stats.sem(differences)


def test_instances_are_added_until_the_width_is_reached_whatever_the_workers_and_interruptions(workspace, capsys):
    capped = mvfexp.run_study(**STUDY, precision=0.025, max_instances=50, n_jobs=1)
    assert capped.precision == (0.025, False, 50)
    assert capped.runs["instance"].nunique() == 50
    assert "50" in capped.verdict
    assert "cap" in capped.verdict

    resumed = mvfexp.run_study(**STUDY, precision=0.025, n_jobs=1)
    assert "the aim is ±2.5%. Adding" in capsys.readouterr().err
    assert resumed.precision.reached
    assert half_width(resumed) <= 0.025 < half_width(capped)
    assert_same_results(mvfexp.run_study(**STUDY, precision=0.025, n_jobs=2, name="at once"), resumed)


def test_a_table_has_no_instances_to_add(workspace, tmp_path):
    workspace("own.csv", f"name,{','.join(PULSING)}\nmine,{','.join(map(str, PULSING.values()))}\n")
    with pytest.raises(mvfexp.InputError, match=r"own\.csv, so there are none to add"):
        mvfexp.run_study(instance_table="own.csv", sweep={"choice": ["first", "last"]}, precision=0.02)
    assert not (tmp_path / "results").exists()
