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


@pytest.mark.parametrize("status", ["FAILED", "TIMEOUT", "crashed", "Timed out", " error ", "memout", "KILLED"])
@pytest.mark.parametrize("column", ["status", "Status"])
def test_a_failure_is_known_however_it_is_spelt(status, column):
    runs = LONG.assign(**{column: [status, *["OK"] * (len(LONG) - 1)]})
    assert list(compare(runs, "error").means.index) == list(WIDE.index[1:])


def test_a_status_of_unknown_meaning_is_named():
    comparison = compare(LONG.assign(status=["E17", *["optimal"] * (len(LONG) - 1)]), "error")
    assert comparison.notes == ('Runs whose status is "E17" count as finished. If they failed, empty their values.',)


@pytest.mark.parametrize("kind", ["timedelta64[ns]", "timedelta64[ms]", object])
def test_durations_are_seconds_and_NaT_is_no_result(kind):
    times = pd.DataFrame({"a": pd.to_timedelta([1, None, 3], "s"), "b": pd.to_timedelta([2, 2, 2], "s")}).astype(kind)
    assert compare(times).means.to_dict("list") == {"a": [1, 3], "b": [2, 2]}


@pytest.mark.parametrize("heading", ["Instance", "problem", "id", "No.", "function_id"])
def test_a_column_headed_as_instance_numbers_is_no_variant(heading):
    table = WIDE.set_axis([5, 3, 17, 1, 2, 8, 9, 40, 6]).reset_index(names=heading)
    assert set(compare(table).ranks.index) == set(WIDE)


@pytest.mark.parametrize("numbers", [range(1, 10), [3, 1, 2, 4, 9, 8, 7, 6, 5], range(100, 1000, 100)])
def test_a_first_column_that_may_number_the_instances_is_refused_by_name_with_both_ways_out(numbers):
    table = WIDE.set_axis(numbers).reset_index(names="f")
    with pytest.raises(InputError, match="'f' counts up"):
        compare(table)
    assert len(compare(table, instance="f").ranks) == 3
    assert len(compare(table.astype(float)).ranks) == 4


@pytest.mark.parametrize("label", ["Average", "mean", "Avg. rank", "Total:", "geometric mean"])
def test_a_closing_row_is_no_instance(label):
    closed = pd.concat([WIDE, WIDE.mean().to_frame(label).T])
    for table in (closed, closed.reset_index(names="name"), closed.set_axis([*"123456789", label]).reset_index()):
        comparison = compare(table)
        assert comparison.means.to_numpy().tolist() == WIDE.to_numpy().tolist()
        assert label in comparison.notes[0]


def test_a_summary_under_another_name_is_pointed_out_and_a_column_of_means_is_no_variant():
    assert '"Schnitt" counts as an instance' in compare(pd.concat([WIDE, WIDE.mean().to_frame("Schnitt").T])).notes[0]
    assert set(compare(WIDE.assign(Mean=WIDE.mean(axis=1))).ranks.index) == set(WIDE)
    assert "mean" in compare(WIDE.rename(columns={"naive": "mean"})).ranks


@pytest.mark.parametrize("form", ["{} ± 0.1", "{} (0.1)", "{}%", "{} +/- 1", ">{}"])
def test_a_variant_whose_cells_are_no_plain_numbers_is_refused_by_name(form):
    table = WIDE.assign(ours=WIDE["ours"].map(form.format))
    for layout in (table, table.reset_index(drop=True), table.reset_index()):
        with pytest.raises(InputError, match="'ours' must hold numbers"):
            compare(layout)


def test_instance_numbers_beside_their_names_are_no_variant_either():
    named = WIDE.reset_index(names="name").set_axis(range(1, 10))
    assert set(compare(named.reset_index(names="No.")).ranks.index) == set(WIDE)
    with pytest.raises(InputError, match="'k' counts up"):
        compare(named.reset_index(names="k"))
