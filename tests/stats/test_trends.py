"""Where a variant wins, on instances that differ in ways that the test chose."""

import numpy as np
import pytest

from mvfexp.report.findings import Findings
from mvfexp.report.page import Cells
from mvfexp.report.plots.instances import one_against_another
from mvfexp.report.tables import tables
from mvfexp.stats.trends import dependences, in_words
from tests.report.invented import study

MUSEUM = {"alpha": 8, "gamma": 0.8, "a_x": 0.25, "a_z": 0.3, "b": 1, "y0": 2, "y_bar": 5, "v_bar": 4}


def found(folder, costs):
    """`old` takes 1,000 evaluations, and `new` these. T_bar rises with the instance's number, and k is shuffled."""
    results = study(
        folder, ["old", "new"], lambda variant, n, _: [(1, 0), (1000 if variant == "old" else costs[n], 50)], len(costs)
    )
    number = results.runs["instance"].str.removeprefix("museum_").astype(int)
    results.runs = results.runs.assign(**MUSEUM, T_bar=10 + number, k=1 + number * 7 % 10)
    findings = Findings(results)
    return findings, dependences(findings, findings.groups)


def test_the_feature_that_drives_the_effect_is_named_with_the_effect_in_its_thirds(tmp_path):
    _, (where,) = found(tmp_path, [1200] * 10 + [800] * 10 + [500] * 10)
    assert list(where.trends.index) == ["horizon", "kappa"]
    # T_bar·√a_x in the middle of the lowest third is 14.5 · 0.5.
    assert where.trends.loc["horizon", ["lowest", "middle", "highest", "lowest_at"]].tolist() == pytest.approx(
        [1.2, 0.8, 0.5, 7.25]
    )
    words = in_words(where, "evaluations")
    assert '"new" takes fewer evaluations than "old" on 20 of 30 instances.' in words
    assert (
        "length of the exhibition: the ratio is 1.20 in the third of the instances where that is lowest, and 0.50"
        in words
    )


def test_noise_depends_on_nothing(tmp_path):
    _, (where,) = found(tmp_path, np.random.default_rng(0).integers(500, 900, 30).tolist())
    assert in_words(where, "evaluations").endswith("No feature of an instance is shown to change the effect.")


def test_of_many_instances_the_page_shows_some_and_keeps_the_extremes(tmp_path):
    findings, where = found(tmp_path, list(range(300, 900)))
    _, dots = one_against_another(where, "evaluations").panels[0].lines
    assert (len(dots.get_ydata()), min(dots.get_ydata()), max(dots.get_ydata())) == (250, 300, 899)
    (ratios,) = (table for table in tables(findings, where) if table.name == "ratios_evaluations")
    assert (len(Cells.of(ratios).rows), len(ratios.frame)) == (250, 600)
