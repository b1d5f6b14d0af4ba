"""The page, in a real browser."""

import re

import pytest

from mvfexp import load_results
from tests.report.awkward import NAMES
from tests.report.invented import REASON

pytestmark = pytest.mark.slow

PHONE = {"width": 390, "height": 800}
CUT_OFF = """all => all.filter(text => {
    const [own, frame] = [text, text.ownerSVGElement].map(element => element.getBoundingClientRect());
    return own.left < frame.left - 1 || own.right > frame.right + 1 || own.top < frame.top || own.bottom > frame.bottom;
}).map(text => text.textContent)"""
PIXELS = """all => all.map(text => {
    const {a, b} = text.getScreenCTM();
    return parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
})"""


def unfolded(browser, report, **options):
    page = browser.new_page(**options)
    page.goto(report.as_uri())
    page.eval_on_selector_all("details", "all => all.forEach(fold => fold.open = true)")
    return page


def test_it_loads_nothing_leads_with_the_verdict_and_keeps_names_as_text(report, browser):
    page, requests, complaints = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(report.as_uri())
    assert (requests, complaints) == ([report.as_uri()], [])
    assert page.locator("b, i, img").count() == 0
    assert page.inner_text("h1") == "<i>mine</i>"
    assert page.locator("h1 + #verdict p").all_inner_texts() == load_results(report.parent).verdict.split("\n\n")
    assert set(NAMES[1:]) <= set(page.locator("#verdict + #figure-effects svg text").all_text_contents())
    assert "same on any machine" in page.locator("#verdict .term", has_text="evaluations").get_attribute("title")
    assert "ZeroDivisionError: <oops>" in page.inner_text("#table-failures")
    assert "-2%" in page.inner_text("#table-yardstick_faults")
    ids = page.eval_on_selector_all("[id]", "all => all.map(element => element.id)")
    assert len(ids) == len(set(ids))

    folder = report.parent
    links = page.eval_on_selector_all(
        "figure", "all => all.map(own => [...own.querySelectorAll('a')].map(a => a.getAttribute('href')))"
    )
    assert {tuple(link[-3:] for link in own) for own in links} == {("pdf", "tex", "csv"), ("tex", "csv")}
    files = {*folder.glob("figures/*"), *folder.glob("tables/*")} - {
        folder / "tables/runs.csv",
        folder / "tables/running_times.csv",
    }
    assert {folder / link for own in links for link in own} == files


def test_on_a_phone_all_is_legible_and_tables_sort_and_keep_their_first_column(report, browser):
    page = unfolded(browser, report, viewport=PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert min(page.eval_on_selector_all("svg text", PIXELS)) >= 11
    assert page.eval_on_selector_all("svg text", CUT_OFF) == []

    table = page.locator("#table-summary")
    names = table.locator("td:first-child")
    assert names.all_inner_texts() == NAMES
    # They take about 51, 526, 1,001 and 1,476 evaluations, which would not sort so as text.
    for order in (NAMES, NAMES[::-1]):
        table.get_by_role("button", name="evaluations", exact=False).click()
        assert names.all_inner_texts() == order
    left = names.first.bounding_box()["x"]
    assert table.locator(".scrolling").evaluate("frame => { frame.scrollLeft = 500; return frame.scrollLeft; }") > 50
    assert names.first.bounding_box()["x"] == left


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_text_and_marks_stand_out_in_both_themes(report, browser, theme):
    page = unfolded(browser, report, color_scheme=theme)

    def brightnesses(selector, name):
        colours = page.eval_on_selector_all(
            selector, f"all => [...new Set(all.map(one => getComputedStyle(one).{name}))]"
        )
        return [sum(map(int, re.findall(r"\d+", colour)[:3])) / 3 for colour in colours]

    (paper,) = brightnesses("body", "backgroundColor")
    assert (paper < 50) == (theme == "dark")
    inks = brightnesses("svg text, svg use", "fill") + brightnesses("p, td, figcaption", "color")
    assert min(abs(ink - paper) for ink in inks) > 90


def test_on_a_phone_a_pair_shows_both_names_and_a_failure_its_whole_reason(report, browser):
    page = unfolded(browser, report, viewport=PHONE)
    pairs = page.locator("#table-pairs_evaluations")
    pairs.locator(".scrolling").evaluate("frame => { frame.scrollLeft = 500; }")
    names = pairs.locator("tbody tr:first-child td:first-child span")
    assert names.all_inner_texts() == NAMES[:2]
    for cell in [*names.all(), page.locator("#table-failures span", has_text="ZeroDivisionError")]:
        box = cell.bounding_box()
        assert 0 <= box["x"] <= box["x"] + box["width"] <= PHONE["width"]
    assert REASON in page.inner_text("#table-failures")


def test_a_file_opens_beside_the_page_and_one_of_shares_says_so(report, browser):
    page = unfolded(browser, report)
    assert page.eval_on_selector_all("a:not([href^='#'])", "all => [...new Set(all.map(a => a.target))]") == ["_blank"]
    for caption in page.locator(
        "figure:has(th:text-matches('points')) figcaption, #table-differences_gap figcaption"
    ).all():
        assert "The CSV file holds shares" in caption.inner_text()


def test_the_page_of_another_problem_does_not_speak_of_the_museum(report, browser):
    text = unfolded(browser, report).inner_text("body")
    assert re.findall(r"(?i)museum|polic[iy]|epoch|advertis|exhibition|yardstick|cycle|congest", text) == []
