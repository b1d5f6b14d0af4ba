from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from mvfexp import compare, simulate
from mvfexp.model.instance import Instance
from mvfexp.report.plots.comparisons import critical_difference
from mvfexp.report.plots.policies import policy_picture
from mvfexp.report.plots.styles import choose_styles
from tests.report.invented import frame


def crossed(*sizes):
    rows = list(product(*([f"level{level}" for level in range(size)] for size in sizes)))
    return pd.DataFrame(rows, index=[" / ".join(row) for row in rows]).rename(columns=str)


@pytest.mark.parametrize("seed", range(5))
def test_the_critical_difference_diagram_joins_exactly_the_pairs_that_the_table_does_not_part(seed):
    rng, levels = np.random.default_rng(seed), crossed(7)
    values = {name: rng.normal(0.5 * place, rng.uniform(0.1, 2), 20) for place, name in enumerate(levels.index)}
    comparison = compare(frame(values), "score")
    axes = critical_difference(comparison, choose_styles(levels)).axes[0][0]
    rows = [label.get_text() for label in axes.get_yticklabels()]
    bars = [line.get_ydata() for line in axes.lines if len(line.get_ydata()) > 1]
    joined = {frozenset((rows[one], rows[other])) for bar in bars for one, other in combinations(bar, 2)}
    alike = comparison.pairs.query("p_holm >= 0.05")
    assert 0 < len(alike) < len(comparison.pairs)
    assert joined == set(map(frozenset, zip(alike["a"], alike["b"], strict=True)))


@pytest.mark.parametrize("sizes", [(1,), (12,), (3, 3), (2, 6), (2, 2, 6), (8, 8)])
def test_every_variant_looks_different_and_no_facet_is_crowded(sizes):
    levels = crossed(*sizes)
    styles = choose_styles(levels)
    assert len(set(styles.of.values())) == len(levels)
    assert {variant for facet in styles.facets for variant in facet} == set(levels.index)
    for facet in styles.facets:
        assert len({styles.of[variant].colour for variant in facet}) == len(facet) <= 7


def test_a_policys_picture_has_attendance_with_the_threshold_advertising_and_the_plane():
    instance = Instance(alpha=8, k=4, gamma=0.8, a_x=0.9, a_z=0.3, b=1, y0=2, y_bar=5, v_bar=4, T_bar=6)
    attendance, advertising, plane = policy_picture(simulate(instance, [(0, 3.0), (2, 1.0)]), "mine").axes[0]
    threshold, path = attendance.lines
    assert set(threshold.get_ydata()) == {5}
    assert path.get_xydata()[0] == pytest.approx([0, 2])
    assert np.interp([1, 4], *advertising.lines[0].get_data()) == pytest.approx([3, 1])
    assert plane.lines[1].get_xydata()[0] == pytest.approx([2, 0])
