"""The page, in a real browser."""

import re

import pytest

from tests.report.awkward import NAMES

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
    page.goto(report.path.as_uri())
    page.eval_on_selector_all("details", "all => all.forEach(fold => fold.open = true)")
    return page


def test_it_loads_nothing_leads_with_the_verdict_and_keeps_names_as_text(report, browser):
    page, requests, complaints = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(report.path.as_uri())
    assert (requests, complaints) == ([report.path.as_uri()], [])
    assert page.locator("b, i, img").count() == 0
    assert page.inner_text("h1") == "<i>mine</i>"
    assert page.locator("h1 + #verdict p").all_inner_texts() == report.verdict.split("\n\n")
    assert set(NAMES[1:]) <= set(page.locator("#verdict + #figure-effects svg text").all_text_contents())
    assert "epoch" in page.locator("#verdict .term", has_text="evaluations").get_attribute("title")
    assert "ZeroDivisionError: <oops>" in page.inner_text("#table-failures")
    assert "-2%" in page.inner_text("#table-yardstick_faults")
    ids = page.eval_on_selector_all("[id]", "all => all.map(element => element.id)")
    assert len(ids) == len(set(ids))

    folder = report.path.parent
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
        table.get_by_role("button", name="evaluations").click()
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
