from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

from mvfexp import compare
from mvfexp.errors import ResultsWarning
from mvfexp.report.figures import cost_against_quality
from mvfexp.report.panels import Panel
from mvfexp.report.plots.anytime import choose_curves
from mvfexp.report.plots.sheet import Cell, Sheet, house_style
from tests.report.invented import frame
from tests.stats.studies import crossed, judged


@pytest.mark.parametrize("seed", range(5))
def test_the_critical_difference_diagram_joins_exactly_the_pairs_that_the_table_does_not_part(seed):
    rng = np.random.default_rng(seed)
    values = {name: rng.normal(0.5 * place, rng.uniform(0.1, 2), 20) for place, name in enumerate("abcdefg")}
    comparison = compare(frame(values, "gap"), "gap")
    axes = comparison.plot().axes[0]
    rows = [label.get_text() for label in axes.get_yticklabels()]
    bars = [line.get_ydata() for line in axes.lines[1:] if len(line.get_ydata()) > 1]
    joined = {frozenset((rows[one], rows[other])) for bar in bars for one, other in combinations(bar, 2)}
    alike = comparison.pairs.query("p_holm >= 0.05")
    assert 0 < len(alike) < len(comparison.pairs)
    assert joined == set(map(frozenset, zip(alike["a"], alike["b"], strict=True)))


def test_of_many_variants_the_best_get_curves_that_look_the_same_in_each_group():
    def group(title, rules):
        return Panel(
            title, f"{title}0", [f"{title}{rule}" for rule in rules], {f"{title}{n}": str(n) for n in range(20)}
        )

    curves = choose_curves([group("I", range(1, 20)), group("II", range(19, 0, -1))])
    assert list(curves.key) == ["0", "1", "19", "2", "18", "3", "17", "4", "16", "5"]
    assert len({style.colour for style in curves.key.values()}) == 10
    assert curves.of(curves.panels[0])["I19"] == curves.of(curves.panels[1])["II19"]
    assert not curves.complete


@pytest.mark.slow
def test_a_label_is_drawn_with_an_installed_font_or_gets_a_warning(recwarn):
    def pdf(label):
        with house_style():
            return Sheet([Cell(label, [1.0])]).render("pdf")

    # Unicode has given this code no character, so no font has it.
    with pytest.warns(ResultsWarning, match="No installed font has the characters \u0378"):
        assert b"LastResort" in pdf("\u0378 α")
    # Which of the two happens depends on the machine's fonts.
    assert (b"LastResort" in pdf("博物館 α")) == any("博物館" in str(each.message) for each in recwarn)


def test_a_variant_is_on_the_pareto_front_unless_another_is_no_worse_in_both():
    runs = {"cheap": (1, 0.3), "good": (9, 0.1), "fair": (3, 0.2), "beaten": (4, 0.25), "dearer": (10, 0.1)}
    found = judged(crossed(choice=list(runs)), lambda run: dict(zip(("cost", "gap"), runs[run.choice], strict=True)))
    (figure,) = cost_against_quality(found)
    assert list(figure.numbers.query("median_gap_on_front")["variant"]) == ["cheap", "fair", "good"]
    front, others = figure.sheet.panels[0].lines
    assert (list(front.get_ydata()), list(others.get_ydata())) == ([0.3, 0.2, 0.1], [0.25, 0.1])


def test_each_number_of_the_pareto_figure_is_clear_of_the_others_and_belongs_to_its_dot():
    runs = {"a": (1, 0.1), "b": (1.02, 0.104), "c": (1.02, 0.104), "d": (1.04, 0.1), "e": (1.1, 0.11), "f": (9, 0.3)}
    found = judged(crossed(choice=list(runs)), lambda run: dict(zip(("cost", "gap"), runs[run.choice], strict=True)))
    with house_style():
        (figure,) = cost_against_quality(found)
        figure.sheet.whole.draw_without_rendering()
    for axes in figure.sheet.panels[:2]:
        boxes = [Text.get_window_extent(label) for label in axes.texts]
        assert not any(one.padded(-1).overlaps(other.padded(-1)) for one, other in combinations(boxes, 2))
        dots = axes.transData.transform([label.xy for label in axes.texts])
        for own, (label, box) in enumerate(zip(axes.texts, boxes, strict=True)):
            assert label.arrow_patch or np.linalg.norm(dots - box.get_points().mean(axis=0), axis=1).argmin() == own
        assert axes.texts[-1].arrow_patch is None
