"""Where a variant wins, on instances that differ in ways that the test chose."""

import numpy as np
import pandas as pd
import pytest

from mvfexp.report.plots.instances import MOST_DOTS
from tests.report.invented import study

pytestmark = pytest.mark.slow


def reported(folder, costs):
    """`old` takes 1,000 evaluations, and `new` these. The size rises with the number, and `odd` is shuffled."""
    results = study(
        folder, ["old", "new"], lambda variant, n, _: [(1, 0), (1000 if variant == "old" else costs[n], 50)], len(costs)
    )
    number = np.arange(len(costs))
    features = {"odd": number * 7 % 10, "size": 10 + number, "constant": 3.0}
    results.features = pd.DataFrame(features, [f"instance_{each}" for each in number])
    return results.report().read_text(encoding="utf-8").replace("&#34;", '"')


def test_the_feature_that_drives_the_effect_is_named_with_the_effect_in_its_thirds(tmp_path):
    page = reported(tmp_path, [1200] * 10 + [800] * 10 + [500] * 10)
    trends = pd.read_csv(tmp_path / "tables/trends.csv", index_col="feature")
    assert list(trends.index) == ["size", "odd"]
    assert list(trends.loc["size", ["lowest", "middle", "highest", "lowest_at"]]) == pytest.approx(
        [1.2, 0.8, 0.5, 14.5]
    )
    assert '"new" needs fewer evaluations than "old" on 20 of 30 instances.' in page
    assert '"size": a ratio of 1.20 in the third of the instances where that is lowest, and a ratio of 0.50' in page


def test_noise_depends_on_nothing(tmp_path):
    page = reported(tmp_path, np.random.default_rng(0).integers(500, 900, 30).tolist())
    assert "No feature of an instance is shown to change the effect." in page


def test_of_many_instances_the_page_shows_some_and_the_files_have_all(tmp_path):
    page = reported(tmp_path, list(range(300, 900)))
    assert f"{MOST_DOTS} are drawn" in page
    assert "250 of 600 rows" in page
    assert len(pd.read_csv(tmp_path / "tables/ratios_evaluations.csv")) == 600
