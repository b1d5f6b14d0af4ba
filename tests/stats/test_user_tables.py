import io

import numpy as np
import pandas as pd
import pytest

from mvfexp import InputError, compare

WIDE = pd.DataFrame(
    np.random.default_rng(0).normal([0, 1, 3], size=(9, 3)).round(2),
    index=pd.Index([f"set {letter}" for letter in "abcdefghi"]),
    columns=["ours", "theirs", "naive"],
)
LONG = WIDE.rename_axis(index="instance", columns="variant").stack().rename("error").reset_index().assign(seed=0)
OWN_NAMES = {"variant": "method", "instance": "data", "seed": "fold"}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (WIDE, {}),
        (WIDE.reset_index(names="data set"), {}),
        (WIDE.assign(instance=range(9), seed=7), {}),
        (WIDE.assign(n=range(9)), {"instance": "n"}),
        (WIDE.assign(day=pd.date_range("2020", periods=9)), {}),
        (WIDE.convert_dtypes(), {}),
        (pd.read_csv(io.StringIO(WIDE.reset_index(drop=True).to_csv())), {}),
        (LONG.drop(columns="seed"), {"metric": "error"}),
        (LONG.set_index(["variant", "instance"]), {"metric": "error"}),
        (LONG.astype({"variant": "category"}), {"metric": "error", "seed": 3}),
        (LONG.rename(columns=OWN_NAMES), {"metric": "error", **OWN_NAMES}),
    ],
)
def test_every_layout_of_the_same_numbers_gives_the_same_result(table, options):
    comparison = compare(table, **options)
    pd.testing.assert_frame_equal(comparison.pairs, compare(LONG, "error").pairs)
    assert comparison.means.to_numpy().tolist() == WIDE.to_numpy().tolist()
    assert not comparison.notes


def test_an_empty_cell_of_a_wide_table_drops_its_instance_with_a_note():
    comparison = compare(WIDE.mask(WIDE["ours"].iloc[0] == WIDE))
    assert len(comparison.means) == 8
    assert 'no result: "set a"' in repr(comparison)


def test_repeated_rows_are_noted_and_do_not_outweigh_other_seeds():
    runs = pd.DataFrame(
        [("a", "x", 0, 1.0), ("a", "x", 0, 3), ("a", "x", 1, 10), ("b", "x", 0, 0), ("b", "x", 1, 0)],
        columns=["variant", "instance", "seed", "error"],
    )
    comparison = compare(runs, "error")
    assert comparison.means["a"]["x"] == 6
    assert "1 repeated row with others of the same variant, instance and seed" in comparison.notes[0]
    assert "3 repeated rows" in compare(runs.drop(columns="seed"), "error").notes[0]


def test_alpha_sets_the_tests_the_intervals_and_the_instances_needed():
    wide = pd.DataFrame({"a": np.zeros(7), "b": np.arange(11.0, 18)})  # p = 2/2⁷ = 0.016
    usual, strict = compare(wide), compare(wide, alpha=0.01)
    assert (usual.pairs["different"][0], strict.pairs["different"][0]) == (True, False)
    assert strict.pairs["effect_low"][0] < usual.pairs["effect_low"][0]
    assert "that takes 8" in repr(strict)
    assert "99% interval" in repr(strict)


@pytest.mark.parametrize(("higher", "said", "best"), [(None, "lower", "ours"), (True, "higher", "naive")])
def test_the_printed_result_says_which_direction_is_better(higher, said, best):
    comparison = compare(WIDE, higher_is_better=higher)
    assert f"{said} is better" in repr(comparison)
    assert f"{said} is better" in comparison._repr_html_()
    assert comparison.ranks.index[0] == best


def test_in_a_notebook_names_stay_text():
    page = compare(WIDE.assign(**{"<i>lost": np.nan}).rename(columns={"ours": "<b>&"}))._repr_html_()
    assert "&lt;b&gt;&amp;" in page
    assert "&lt;i&gt;lost" in page
    assert "<b>" not in page
    assert "<i>" not in page


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (LONG, {}, "name the metric"),
        (LONG, {"metric": "error", "seed": "fold"}, 'no column "fold"'),
        (LONG, {"metric": ["error"]}, "must each name one column"),
        (LONG.assign(instance=None), {"metric": "error"}, '"instance" has empty cells'),
        (WIDE, {"instance": "data"}, 'no column "data"'),
        (WIDE.astype(object).assign(ours=["n/a", *range(8)]), {}, "'ours' must hold numbers"),
        (WIDE.set_axis(["a", "a", "b"], axis=1), {}, 'more than one column called "a"'),
        (WIDE.reset_index()[["index"]], {}, "no column of numbers"),
        (WIDE, {"alpha": 5}, "alpha must be a number between 0 and 1"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_the_cause(table, options, message):
    with pytest.raises(InputError, match=message):
        compare(table, **options)


def test_a_long_table_without_its_metric_is_not_read_as_a_wide_one():
    own = LONG.rename(columns={"variant": "method", "instance": "data", "seed": "fold"})
    own["data"] = pd.factorize(own["data"])[0]
    with pytest.raises(InputError, match="'method' repeats its names, so the rows look like runs"):
        compare(own)
