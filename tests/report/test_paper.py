"""The tables for a paper, and the page of a study under one budget."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from mvfexp.formats import objective, one_format
from mvfexp.report.elements import Column, Table, text_columns
from mvfexp.report.latex import table_as_latex
from tests.report import flow_shops
from tests.report.flow_shops import GAPS, NAMES, best_known, history
from tests.report.invented import study
from tests.report.test_latex import faults
from tests.report.test_page import PHONE, unfolded


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return flow_shops.stored(tmp_path_factory.mktemp("flow_shops"))


@pytest.fixture(scope="module")
def page(results):
    return results.report()


def ends(variant, number):
    return np.array([-own[-1][1] for seed in range(3) if (own := history(variant, number, seed))])


def mean_gap(variant, numbers):
    return np.mean([ends(variant, number).mean() / best_known(number) - 1 for number in numbers])


def test_the_table_by_instance_is_over_the_seeds_that_finished(results):
    table = results.by_instance
    assert list(table.columns[:7]) == ["instance", "variant", "best", "mean", "sd", "gap", "seconds_to_best"]
    table = table.set_index(["instance", "variant"])
    for variant, number in [("multi_start", 0), ("tabu_search", 3), ("random_search", 119)]:
        J, runs = ends(variant, number), filter(None, (history(variant, number, seed) for seed in range(3)))
        seconds = np.mean([own[-2][0] / 1000 for own in runs])
        expected = [J.min(), J.mean(), J.std(ddof=1), mean_gap(variant, [number]), seconds, 3 - len(J), False]
        assert table.loc[NAMES[number], variant].tolist() == pytest.approx(expected)


def test_classes_are_in_the_order_of_their_values_and_have_the_mean_gap(results):
    table = results.by_class
    assert list(table.columns[:4]) == ["class", "variant", "gap", "instances"]
    assert list(table["class"].unique()) == [f"{jobs} × {machines}" for jobs, machines in flow_shops.SIZES]
    own = table.query("variant == 'multi_start'")
    expected = [mean_gap("multi_start", range(first, first + 10)) for first in range(0, 120, 10)]
    assert (own["gap"].tolist(), set(own["instances"])) == (pytest.approx(expected), {10})


def test_quoted_values_stand_in_the_tables_and_nowhere_else(results):
    quoted = results.by_class.query("quoted")
    assert (set(quoted["variant"]), quoted["instances"].tolist()) == ({"NEH"}, [10] * 11 + [5])
    assert quoted["gap"].tolist() == pytest.approx([0.033] * 12, abs=4e-4)
    assert "NEH" not in results.verdict + results.effects.to_csv() + results.ranking.to_csv()


def test_without_classes_there_is_one_and_a_quoted_namesake_stays_apart(tmp_path):
    results = study(tmp_path, ["a"], lambda *_: [(1, 0), (5, 60)], 2, published={"a": {"instance_1": 110.0}})
    rows = results.by_class[["class", "variant", "gap", "instances"]].to_numpy().tolist()
    assert rows == [["all", "a", pytest.approx(0.4), 2], ["all", "a (quoted)", pytest.approx(-0.1), 1]]


@pytest.mark.parametrize(
    ("values", "written"),
    [
        ([1278.0, 6435490.0], ["1278", "6435490"]),
        ([12.5, 1278.0, 1300.25], ["12.50", "1278.00", "1300.25"]),
        ([2e-18, 3.0, 4.0], ["2.00e-18", "3.00e+00", "4.00e+00"]),
    ],
)
def test_a_column_has_one_number_of_decimals(values, written):
    assert list(map(one_format(values, 6), values)) == written


def test_a_long_tour_is_written_in_full():
    assert [objective(J) for J in (6435490.0, -1234567.8, 1159.51585)] == ["6,435,490", "-1,234,568", "1,159.52"]


@pytest.mark.slow
def test_the_files_hold_the_frames(results, page):
    for name in ("ranking", "by_class", "by_instance"):
        pd.testing.assert_frame_equal(pd.read_csv(page.parent / f"tables/{name}.csv"), getattr(results, name))


@pytest.mark.slow
def test_in_latex_the_winners_are_bold_and_what_is_partial_or_quoted_is_marked(page):
    source = (page.parent / "tables/by_class.tex").read_text()
    (row,) = (line for line in source.splitlines() if line.startswith(r"20 $\times$ 5 &"))
    gaps = {variant: f"{100 * mean_gap(variant, range(10)):.2f}" for variant in GAPS}
    gaps[best] = rf"\textbf{{{gaps[(best := min(gaps, key=lambda variant: float(gaps[variant])))]}}}"
    gaps["tabu_search"] = r"$\dagger$" + gaps["tabu_search"]
    assert row.split(" & ")[1:-1] == ["10", *gaps.values()]
    assert r"NEH\\(quoted)" in source


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex") or not shutil.which("pdftotext"), reason="needs TeX and Poppler")
def test_every_instance_is_printed_over_several_pages_and_no_word_is_broken(page, tmp_path):
    assert faults(["tables/by_class.tex", "tables/by_instance.tex"], page.parent, tmp_path) == []
    subprocess.run(["pdflatex", f"-output-directory={tmp_path}", tmp_path / "paper.tex"], cwd=page.parent, check=True)
    text = subprocess.run(["pdftotext", "-layout", tmp_path / "paper.pdf", "-"], capture_output=True, text=True).stdout
    assert text.count("\f") > 3
    assert {len(re.findall(rf"{name} +{best_known(number)} ", text)) for number, name in enumerate(NAMES)} == {3}
    assert {word for variant in GAPS for word in variant.split("_")} <= set(re.findall("[a-z]+", text.split("\f")[0]))


@pytest.mark.slow
def test_under_one_budget_the_page_leads_with_quality_and_drops_what_is_equal(page, browser):
    shown = unfolded(browser, page)
    figures = shown.eval_on_selector_all("figure", "all => all.map(each => each.id)")
    assert figures[:3] == ["table-ranking", "table-by_class", "figure-convergence_evaluations"]
    gone = ["figure-quality_against_effort", "figure-effects", "table-effects_evaluations", "table-pairs_evaluations"]
    assert not set(gone) & set(figures)
    assert "evaluations" not in shown.inner_text("#table-summary thead")
    assert not re.search("Version I|choice rule|subproblem", shown.inner_text("body"))
    assert shown.locator("#table-by_instance tbody tr").count() == 120
    # The curves end together, at the budget, although the instances' budgets differ a hundredfold.
    curves = pd.read_csv(page.parent / "figures/convergence_evaluations.csv")
    assert curves["evaluations"].max() == pytest.approx(1.2 * flow_shops.BUDGET)

    table = shown.locator("#table-by_class")
    table.get_by_role("button", name="tabu").click()
    column = [float(text.strip("†")) for text in table.locator("tbody td:nth-child(6)").all_inner_texts()]
    assert (column, table.locator("tfoot td").first.inner_text()) == (sorted(column), "all")


TOO_WIDE = """frames => frames.flatMap(frame => [...frame.querySelectorAll('tbody tr:first-child td:not(:first-child)')]
    .filter(cell => cell.offsetWidth + cell.parentElement.cells[0].offsetWidth > frame.clientWidth + 1)
    .map(cell => cell.closest('figure').id))"""


@pytest.mark.slow
def test_on_a_phone_every_cell_can_show_whole_beside_the_first_column(tmp_path, browser):
    names = ["first_optimal / random_uniform", "first_optimal / oldest_cycle"]

    def tiny_losses(variant, number, _):
        return [(1, 0), (9 + number, 70 + (variant == names[1]) * 0.000343 * (1 + number))]

    shown = unfolded(browser, study(tmp_path, names, tiny_losses).report(), viewport=PHONE)
    assert "[-0.00274, -0.000343]" in shown.inner_text("#table-effects_gap")
    assert shown.eval_on_selector_all(".scrolling", TOO_WIDE) == []


def test_a_table_that_is_cut_keeps_the_ends_of_every_column():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"name": [f"row{number}" for number in range(900)], **{key: rng.normal(size=900) for key in "ab"}}
    )
    table = Table("t", "", frame, text_columns("name") | {"a": Column("a"), "b": Column("b")})
    names, *columns = table.shown()
    assert len(names.cells) == 250
    for column, key in zip(columns, "ab", strict=True):
        kept, everything = sorted(column.values), sorted(frame[key])
        assert (kept[:50], kept[-50:]) == (everything[:50], everything[-50:])
    assert "250 of 900 rows, with the highest and lowest" in table_as_latex(table)
