"""The museum as a Problem."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import mvfexp
from mvfexp.museum.search import starts
from tests.cases import NAMED
from tests.oracle import check
from tests.search.problems import LOCAL_SEARCH, run


@dataclass(frozen=True)
class Dear(mvfexp.Instance):
    @classmethod
    def generate(cls, rng, factor=0.5):
        usual = super().generate(rng)
        return replace(usual, b=factor * usual.b, T_bar=float(rng.integers(5, 9)))


def test_a_subclass_is_another_distribution_of_museums():
    drawn = [Dear.numbered(number) for number in (1, 1, 2)]
    assert drawn[0] == drawn[1] != drawn[2]
    assert Dear.numbered(1, factor=1.0).b == 2 * drawn[0].b
    plain = mvfexp.Instance(**drawn[0].to_dict())
    ours, theirs = (run(LOCAL_SEARCH, each, starts.random) for each in (plain, drawn[0]))
    assert (theirs.J, theirs.evaluations) == (ours.J, ours.evaluations)
    assert run(lambda run: ours.policy.to_dict(), drawn[0], starts.random).J == ours.J


def test_a_subclass_cannot_change_the_model_in_silence():
    with pytest.raises(mvfexp.InputError, match=r"Discounted.value would have no effect.*weekly"):

        class Discounted(mvfexp.Instance):
            def value(self, policy):
                return 0.9 * policy.J


@pytest.mark.parametrize("name", ["pulsing", "finale", "closes_early"])
def test_the_measures_are_the_policys_own(name):
    policy = mvfexp.solve(NAMED[name])
    path = policy.sample(200_000)
    expected = {
        "spend": np.trapezoid(path["v"], path["t"]),
        "closing_time": path["t"][-1],
        "epochs": len(policy.epochs),
    }
    assert NAMED[name].measures(policy) == pytest.approx(expected, rel=1e-6)


def test_an_algorithm_for_any_problem_can_decode_and_perturb_on_the_museum():
    instance, rng = NAMED["pulsing"], np.random.default_rng(0)
    low, high = np.array(instance.box())
    policy = instance.decode(low + 0.4 * (high - low))
    assert instance.value(policy) == pytest.approx(mvfexp.simulate(instance, 0.4 * instance.v_bar).J)
    perturbed = [instance.perturb(policy, rng) for _ in range(5)]
    for each in perturbed:
        check(each)
    assert len({each.J for each in perturbed}) > 2
