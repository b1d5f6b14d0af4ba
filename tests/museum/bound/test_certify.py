import json
import math

import numpy as np
import pytest

import mvfexp
from tests.cases import BEST_KNOWN, NAMED, in_other_units


@pytest.mark.parametrize(("name", "gap"), [("pulsing", 0.005), ("settling", 0.001), ("closes_early", 0.002)])
@pytest.mark.slow
def test_the_bound_lies_just_above_the_reference_policy(name, gap):
    bound = mvfexp.certify(NAMED[name], gap=gap, progress=False)
    assert BEST_KNOWN[name]["J"] < bound.value < BEST_KNOWN[name]["J"] * (1 + gap)
    assert mvfexp.Bound.from_dict(json.loads(json.dumps(bound.to_dict()))).value == bound.value


@pytest.mark.parametrize("units", [(7, 1000, 0.01), (1e-30, 1e60, 1e-90), (1e40, 1e-50, 1e100)])
@pytest.mark.slow
def test_units_do_not_change_the_bound(units):
    bound = mvfexp.certify(in_other_units(NAMED["settling"], *units), progress=False)
    assert 1 < bound.value / units[2] / BEST_KNOWN["settling"]["J"] < 1.002


def test_with_no_time_the_bound_is_a_full_house_throughout():
    instance = NAMED["closes_early"]
    bound = mvfexp.certify(instance, time_limit=0)
    assert bound.value == pytest.approx(instance.alpha * instance.y_bar * instance.T_bar)


@pytest.mark.parametrize("seed", range(12))
def test_any_legal_instance_gets_a_bound_within_a_short_limit(seed):
    rng = np.random.default_rng(seed)
    k, gamma, a_z, b, push = 10 ** rng.uniform(-5.9, 5.9, 5)
    y0, horizon = 10 ** rng.uniform(-5.9, (0, 1))
    groups = {"k": k * (seed % 4 > 0), "gamma": gamma, "a_z": a_z, "b": b, "v_bar": push / b, "y0": y0}
    instance = mvfexp.Instance(alpha=1, a_x=1, y_bar=1, T_bar=max(1e-6, horizon / max(1, a_z) ** 0.5), **groups)
    assert mvfexp.certify(instance, time_limit=0.3, progress=False).value > mvfexp.solve(instance).J


def test_a_bound_cannot_be_changed_through_its_dict():
    bound = mvfexp.certify(NAMED["pulsing"], time_limit=0)
    content = bound.to_dict()
    content["instance"]["alpha"] *= 2
    assert bound.to_dict()["instance"] == NAMED["pulsing"].to_dict()
    with pytest.raises(ValueError, match="cell"):
        mvfexp.Bound.from_dict(content)


@pytest.mark.slow
def test_progress_goes_to_stderr_unless_switched_off(capsys):
    mvfexp.certify(NAMED["settling"], gap=0.05, progress=False)
    assert tuple(capsys.readouterr()) == ("", "")
    mvfexp.certify(NAMED["settling"], gap=0.05)
    printed = capsys.readouterr()
    assert not printed.out
    assert "above the best known J" in printed.err


@pytest.mark.parametrize("keywords", [{"time_limit": -1}, {"time_limit": math.nan}, {"gap": "1%"}])
def test_bad_settings_are_refused_by_name(keywords):
    with pytest.raises(mvfexp.InputError, match=next(iter(keywords))):
        mvfexp.certify(NAMED["pulsing"], **keywords)
