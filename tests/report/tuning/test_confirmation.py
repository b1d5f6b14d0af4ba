"""The claim of a tuning and its page, from invented runs whose truth is known."""

import numpy as np
import pytest

from mvfexp.report.tuning import words
from mvfexp.report.tuning.confirmation import Confirmation
from mvfexp.report.tuning.page import write_page
from mvfexp.report.tuning.record import Edge, Extent, Search, Trial
from tests.report.invented import study
from tests.stats.studies import crossed, judged, only

ODD = "<b>$x$</b>"
SEARCH = Search(
    by_shortfall=False,
    sampler={},
    extents={"choice": None, "choice.p": Extent(0.001, 1, True, False)},
    default={"choice": "old", "choice.p": 0.5},
    best={"choice": "new", "choice.p": 0.001},
    trials=[
        Trial("old", {"choice": "old", "choice.p": 0.5}, "finished", 40, 1.0),
        Trial("new", {"choice": "new", "choice.p": 0.001}, "finished", 40, 0.5),
        Trial(ODD, {"choice": ODD}, "raced out", 4, 1.3),
        Trial("broken", {"choice": "new", "choice.p": 0.9}, "failed", 4, None, f"KeyError: `{ODD}`"),
    ],
    instances=[f"training_{number}" for number in range(40)],
    runs=88,
    edges=[Edge("choice.p", 0.001, 0.001, is_limit=False)],
)


def judge(ratios, lost_gap=0.0, failures=0, **columns):
    lost = np.broadcast_to(lost_gap, len(ratios))
    new = only(
        "new",
        cost=lambda number: ratios[number],
        gap=lambda number: 0.1 + lost[number],
        status=lambda number: "timeout" if number < failures else "finished",
        **columns,
    )
    return judged(crossed(choice=["old", "new"]), new, len(ratios))


def confirm(*arguments, metric="evaluations", **options):
    return Confirmation.of(judge(*arguments, **options), metric, "new", "old")


def told(confirmation):
    return " ".join([*words.paragraphs(SEARCH, confirmation), *words.warnings(SEARCH, confirmation)])


def test_a_gain_is_claimed_with_its_size_and_with_quality():
    found = confirm(np.tile([0.4, 0.625], 10))
    assert found.to_dict()["effect"] == pytest.approx(0.5)
    assert "**Use `new`.** On 20 instances that the search never saw, it needs 50% fewer evaluations" in told(found)
    assert "ends a median 10% short" in told(found)
    assert "Quality got worse" not in told(found)


@pytest.mark.parametrize("ratios", [[1.0] * 20, [0.8, 1.25] * 10, [1.5, 1.6] * 10, [0.5, 0.6, 0.7], [0.5]])
def test_ties_noise_a_loss_and_too_few_instances_show_no_gain(ratios):
    found = confirm(np.array(ratios))
    assert found.to_dict()["conclusion"] == "no gain shown"
    assert told(found).startswith("**No gain shown: keep `old`.**")


@pytest.mark.slow
def test_noise_is_seldom_called_a_gain():
    rng = np.random.default_rng(1)
    assert sum(confirm(np.exp(rng.normal(0, 0.2, 30))).recommends for _ in range(20)) <= 2


def test_a_winner_that_fails_where_the_default_does_not_shows_no_gain():
    found = confirm(np.tile([0.4, 0.6], 10), failures=2)
    assert found.to_dict()["conclusion"] == "no gain shown"
    assert "failed or timed out on 2 confirming instances" in told(found)
    assert confirm(np.ones(4), failures=4).to_dict()["effect"] is None


@pytest.mark.parametrize("lost_gap", [np.full(40, 0.02), np.tile([0.3, -1e-4, -1e-4, 0.3, 0], 8)])
def test_a_loss_of_quality_is_warned_of_even_on_a_minority_of_the_instances(lost_gap):
    text = told(confirm(np.tile([0.4, 0.6], 20), lost_gap))
    assert "saves effort, but loses quality" in text
    assert "Quality got worse" in text


def test_for_the_gap_the_effect_is_a_difference():
    found = confirm(np.ones(20), -np.linspace(0.01, 0.03, 20), metric="gap").to_dict()
    assert (found["effect"], found["conclusion"]) == (pytest.approx(-0.02), "better than the default")


def test_a_search_that_makes_no_move_is_no_gain():
    found = confirm(np.full(20, 0.1), 0.4, tolerance=1.0)
    assert (found.recommends, found.to_dict()["conclusion"]) == (False, "no gain shown")
    assert "ties" not in told(found)


def test_a_winner_that_is_dearer_in_another_unit_is_not_recommended():
    found = confirm(np.full(20, 0.5), metric="subproblems", evaluations=1e6)
    assert told(found).startswith("**Keep `old`: `new` saves effort, but costs more in another unit.**")
    assert not found.recommends


@pytest.mark.slow
def test_the_page_fits_a_phone_loads_nothing_and_keeps_names_as_text(browser, tmp_path):
    results = study(tmp_path, ["old"], lambda *_: [(1, 0)], instances=1, name=ODD)
    path = tmp_path / "tuning.html"
    write_page(tmp_path, results, SEARCH, confirm(np.tile([0.4, 0.6], 10)), {"To use": "choice=new"})
    page, requests = browser.new_page(viewport={"width": 390, "height": 800}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert requests == [path.as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator("b").count() == 0
    assert page.locator(".cells svg").count() == 2
    assert ODD in page.locator(".cells").text_content()
    assert "choice.p=0.001 lies on the edge of its range" in page.locator(".warning").first.text_content()


@pytest.mark.parametrize(
    ("ratio", "columns", "cost"),
    [
        (4, {}, "It needs 4 times as many evaluations."),
        (1, {"seconds": lambda n: 0.4 * (1 + n % 7)}, "about as many evaluations, but 4 times as many CPU seconds."),
    ],
)
def test_a_gain_in_quality_is_told_with_its_cost(ratio, columns, cost):
    text = told(confirm(np.full(20, ratio), -0.02, metric="gap", **columns))
    assert text.startswith("**Use `new`.**")
    assert cost in text
