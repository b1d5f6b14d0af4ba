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


@pytest.mark.slow
def test_instances_are_added_until_the_width_is_reached_whatever_the_workers_and_interruptions(workspace, capsys):
    capped = mvfexp.run_study(**STUDY, precision=0.025, max_instances=50, n_jobs=1)
    assert capped.precision == (0.025, False, 50)
    assert capped.runs["instance"].nunique() == 50
    assert "The cap of 50 instances came before the precision of ±2.5%." in capped.verdict

    resumed = mvfexp.run_study(**STUDY, precision=0.025, n_jobs=1)
    assert "the aim is ±2.5%. Adding" in capsys.readouterr().err
    assert resumed.precision.reached
    assert "cap" not in resumed.verdict
    assert half_width(resumed) <= 0.025 < half_width(capped)
    assert_same_results(mvfexp.run_study(**STUDY, precision=0.025, n_jobs=2, name="at once"), resumed)


def always_raises(candidates, rng):
    raise RuntimeError("not yet written")


@pytest.mark.slow
def test_a_rule_that_always_raises_adds_no_instance_and_the_cap_is_not_blamed(workspace):
    study = STUDY | {"sweep": {"instance": "generated_1..4", "choice": ["first", always_raises]}}
    with pytest.warns(UserWarning, match="did not finish"):
        results = mvfexp.run_study(**study, precision=0.02, n_jobs=1)
    assert results.runs["instance"].nunique() == 4
    assert "Too few runs finished to reach the precision" in results.verdict
    assert "cap" not in results.verdict


def test_a_table_has_no_instances_to_add(workspace, tmp_path):
    workspace("own.csv", f"name,{','.join(PULSING)}\nmine,{','.join(map(str, PULSING.values()))}\n")
    with pytest.raises(mvfexp.InputError, match="instance_table, so there are none to add"):
        mvfexp.run_study(instance_table="own.csv", sweep={"choice": ["first", "last"]}, precision=0.02)
    assert not (tmp_path / "results").exists()
