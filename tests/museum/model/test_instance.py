import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import mvfexp
from tests.cases import NAMED

CONF = Path(__file__).parents[3] / "conf" / "instance"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y0": 7}, "y0 = 7 must be below y_bar = 5"),
        ({"y0": 5}, "y0 = 5 must be below"),
        ({"gamma": 0}, "gamma = 0 must be above 0"),
        ({"k": -1}, "k = -1 must be 0 or more"),
        ({"b": math.nan}, "b = nan must be a finite number"),
        ({"v_bar": math.inf}, "v_bar = inf"),
        ({"alpha": "8"}, "alpha = '8'"),
        ({"a_x": True}, "a_x = True"),
        ({"a_z": 10**400}, "a_z is too large"),
        ({"T_bar": 1e6}, "T_bar = 1e.06 is too long .* the limit is 1000"),
        ({"a_z": 1e-12}, "a_z / a_x = .* past the limit of 1e-06"),
    ],
)
def test_a_parameter_outside_the_model_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        replace(NAMED["pulsing"], **change)


def test_the_named_instances_are_those_of_the_reference_policies():
    assert {path.stem: mvfexp.Instance(**yaml.safe_load(path.read_text())) for path in CONF.glob("*.yaml")} == NAMED


def test_a_seed_always_gives_the_same_instance():
    assert mvfexp.generate_instance(3) == mvfexp.generate_instance(3) != mvfexp.generate_instance(4)
    with pytest.raises(ValueError, match="seed = -1"):
        mvfexp.generate_instance(-1)


def test_generated_instances_pulse_rest_and_close_early():
    kinds = Counter()
    for seed in range(1, 41):
        best = mvfexp.solve(instance := mvfexp.generate_instance(seed))
        bursts = sum(arc.regime == "congested" and arc.control == instance.v_bar for arc in best.arcs)
        rests = any(arc.regime == "rest" for arc in best.arcs)
        kinds.update(pulses=bursts >= 3 and not rests, rests=rests, closes=0.5 * instance.T_bar > best.T)
    assert min(kinds[kind] for kind in ("pulses", "rests", "closes")) >= 2, kinds
