"""No two places disagree on a pair."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from tests.report.invented import study

VARIANTS = {
    f"{pivoting} / {choice}": {"pivoting": pivoting, "choice": choice}
    for pivoting in ("first_optimal", "first_better")
    for choice in ("first", "last", "oldest")
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Effects near the edge of significance, on instances of very different sizes: there two judges would part."""
    rng = np.random.default_rng(4)

    def history(variant, instance, _):
        place = list(VARIANTS).index(variant)
        spent = int(100 * 1.5**instance * rng.lognormal(0.12 * (place % 3), 0.2))
        return [(1, 0), (spent // 2, 70), (spent, 80 + rng.normal(place % 3, 2))]

    found = study(tmp_path_factory.mktemp("evidence"), VARIANTS, history, instances=24)
    found.report()
    return found


def table(results, name):
    return pd.read_csv(results.folder / f"{name}.csv")


@pytest.mark.parametrize("measure", ["evaluations", "seconds", "gap"])
@pytest.mark.slow
def test_the_table_of_pairs_has_the_effect_the_p_and_the_conclusion_of_the_table_of_effects(results, measure):
    pairs = table(results, f"tables/pairs_{measure}").set_index(["a", "b"])
    assert set(map(frozenset, pairs.index)) == set(map(frozenset, combinations(VARIANTS, 2)))
    effects = table(results, f"tables/effects_{measure}")
    assert effects["conclusion"].nunique() > 1
    for row in effects.itertuples():
        is_a = (row.variant, row.baseline) in pairs.index
        pair = pairs.loc[(row.variant, row.baseline) if is_a else (row.baseline, row.variant)]
        turned = -row.effect if measure == "gap" else 1 / row.effect
        assert (pair["effect"], pair["p_holm"]) == pytest.approx((row.effect if is_a else turned, row.p))
        own, other = ("a", "b") if is_a else ("b", "a")
        words = pair["conclusion"].replace(f"{other} is better", "worse").replace(f"{own} is better", "better")
        assert words.replace("gains", "losses") == row.conclusion.replace("gains", "losses")


def test_the_files_hold_the_results_effects(results):
    effects = results.effects.set_index(["measure", "variant"]).sort_index()
    files = [f"tables/effects_{measure}" for measure in effects.index.unique("measure")]
    for names in (files, ["figures/effects", "figures/effects_quality"]):
        written = pd.concat(table(results, name) for name in names).set_index(["measure", "variant"]).sort_index()
        pd.testing.assert_frame_equal(written, effects, check_dtype=False)


def test_a_factors_contrast_of_two_variants_is_their_claim_in_the_table_of_pairs(results):
    pairs = table(results, "tables/pairs_evaluations")
    p_of = dict(zip(map(frozenset, pairs[["a", "b"]].to_numpy()), pairs["p_holm"], strict=True))
    contrasts = table(results, "tables/factor_effects").query("among != 'all'")
    assert len(contrasts) == 3
    for row in contrasts.itertuples():
        pair = frozenset(f"{level} / {row.among}" for level in (row.level, row.reference))
        assert row.evaluations_p_holm == pytest.approx(p_of[pair])
