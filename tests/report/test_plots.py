from itertools import combinations

import numpy as np
import pytest

from mvfexp import compare, local_search, simulate
from mvfexp.errors import ResultsWarning
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.pictures import policy_picture
from mvfexp.report.findings import Group
from mvfexp.report.plots.comparisons import critical_difference, undivided_groups
from mvfexp.report.plots.search import search_picture
from mvfexp.report.plots.sheet import Cell, Sheet, house_style
from mvfexp.report.plots.styles import choose_curves
from tests.report.invented import frame

INSTANCE = Instance(alpha=8, k=4, gamma=0.8, a_x=0.9, a_z=0.3, b=1, y0=2, y_bar=5, v_bar=4, T_bar=26)


@pytest.mark.parametrize("seed", range(5))
def test_the_critical_difference_diagram_joins_exactly_the_pairs_that_the_table_does_not_part(seed):
    rng = np.random.default_rng(seed)
    values = {name: rng.normal(0.5 * place, rng.uniform(0.1, 2), 20) for place, name in enumerate("abcdefg")}
    comparison = compare(frame(values, "gap"), "gap")
    axes = critical_difference(comparison, undivided_groups(comparison)).panels[0]
    rows = [label.get_text() for label in axes.get_yticklabels()]
    bars = [line.get_ydata() for line in axes.lines[1:] if len(line.get_ydata()) > 1]
    joined = {frozenset((rows[one], rows[other])) for bar in bars for one, other in combinations(bar, 2)}
    alike = comparison.pairs.query("p_holm >= 0.05")
    assert 0 < len(alike) < len(comparison.pairs)
    assert joined == set(map(frozenset, zip(alike["a"], alike["b"], strict=True)))


def test_of_many_variants_the_best_get_curves_that_look_the_same_in_each_group():
    def group(title, rules):
        return Group(
            title, f"{title}0", [f"{title}{rule}" for rule in rules], {f"{title}{n}": str(n) for n in range(20)}
        )

    curves = choose_curves([group("I", range(1, 20)), group("II", range(19, 0, -1))])
    assert list(curves.key) == ["0", "1", "19", "2", "18", "3", "17", "4", "16", "5"]
    assert len({style.colour for style in curves.key.values()}) == 10
    assert curves.of(curves.groups[0])["I19"] == curves.of(curves.groups[1])["II19"]
    assert not curves.complete


def test_a_label_is_drawn_with_an_installed_font_or_gets_a_warning(recwarn):
    def pdf(label):
        with house_style():
            return Sheet([Cell(label, [1.0])]).render("pdf")

    # Unicode has given this code no character, so no font has it.
    with pytest.warns(ResultsWarning, match="No installed font has the characters \u0378"):
        assert b"LastResort" in pdf("\u0378 α")
    # Which of the two happens depends on the machine's fonts.
    assert (b"LastResort" in pdf("博物館 α")) == any("博物館" in str(each.message) for each in recwarn)


def test_a_searchs_picture_has_each_subproblem_in_order_and_J_after_it():
    result = local_search(simulate(INSTANCE, 2.5), choice="last", tolerance=1e-4)
    with house_style():
        sheet = search_picture(result, "one search")
        assert sheet.render("png").startswith(b"\x89PNG")
    *_, order, progress = sheet.panels
    in_vain, improving = (line.get_xydata().reshape(-1, 3, 2) for line in order.lines)
    assert len(improving) == result.iterations
    assert sorted([*in_vain[:, 0, 1], *improving[:, 0, 1]]) == list(range(1, result.subproblems + 1))
    assert progress.lines[0].get_xdata()[[0, -1]] == pytest.approx([result.start.J, result.policy.J])


def test_a_policys_picture_has_attendance_with_the_threshold_advertising_and_the_plane():
    attendance, advertising, plane = policy_picture(simulate(INSTANCE, [(0, 3.0), (2, 1.0)]), "mine").panels
    threshold, path = attendance.lines
    assert set(threshold.get_ydata()) == {5}
    assert path.get_xydata()[0] == pytest.approx([0, 2])
    assert np.interp([1, 4], *advertising.lines[0].get_data()) == pytest.approx([3, 1])
    assert plane.lines[1].get_xydata()[0] == pytest.approx([2, 0])
