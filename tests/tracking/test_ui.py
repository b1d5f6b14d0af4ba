"""`ui`, in a real browser, as a new user meets it."""

import re
import shutil
import socket
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from mvfexp import load_results
from mvfexp.cli import ui
from mvfexp.errors import InputError
from tests.commands import has_ended, run_command, started, wait_until

pytestmark = pytest.mark.slow

NAME = "a <i>study & *more*"
SWEEP = (
    "sweep.instance=[generated_1..9]",
    "sweep.pivoting=[first_optimal,first_better]",
    "sweep.choice=[first,last,last_cycle,random_uniform,random_early,random_late]",
)
PATIENCE = 60_000  # milliseconds


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A study of 108 runs, more than the UI loads, whose results folder was moved before `ui` started."""
    folder = tmp_path_factory.mktemp("ui")
    finished = run_command(f"name='{NAME}'", *SWEEP, "tolerance=1e-6", "n_jobs=1", "results_dir=first", cwd=folder)
    assert finished.returncode == 0, finished.stderr
    shutil.move(folder / "first", folder / "results")
    with started("mvfexp", "ui", "--port", "0", cwd=folder) as server:
        wait_until(lambda: "Ctrl-C" in server.log.read_text() or has_ended(server))
        links = dict(re.findall(r"^(.*): (http\S+)$", server.log.read_text(), re.MULTILINE))
        assert list(links) == [f"{NAME} summary", NAME], server.log.read_text()
        family = server.children(recursive=True)
        results = load_results(folder / "results" / NAME)
        yield SimpleNamespace(links=list(links.values()), family=family, results=results, printed=finished.stdout)
        server.terminate()
        assert server.wait() == 0
    wait_until(lambda: all(map(has_ended, family)))


@pytest.fixture
def page(browser):
    page = browser.new_context(viewport={"width": 2400, "height": 1300}).new_page()
    page.set_default_timeout(PATIENCE)
    expect.set_options(timeout=PATIENCE)
    return page


def column(page, key):
    """Its cells as they read on the screen, from the top."""
    header = page.locator(".ag-header-cell", has=page.get_by_text(key, exact=True))
    cells = page.locator(f'.ag-row [col-id="{header.get_attribute("col-id")}"]')
    cells.first.wait_for()
    script = "cells => cells.map(cell => [cell.getBoundingClientRect().top, cell.innerText])"
    return [text for _, text in sorted(cells.evaluate_all(script))]


def test_the_summary_shows_what_pandas_computes_in_its_table_and_its_charts(served, page):
    runs = served.results.runs
    assert len(runs) > 100
    expected = np.exp(np.log(runs["evaluations"]).groupby([runs["pivoting"], runs["choice"]]).mean()).sort_values()

    page.goto(served.links[0].partition("#")[0])
    expect(page.get_by_text("12 matching runs")).to_be_visible()
    variants = list(zip(column(page, "pivoting"), column(page, "choice"), strict=True))
    assert sorted(variants) == sorted(expected.index)
    assert list(map(float, column(page, "evaluations"))) == pytest.approx(list(expected), rel=1e-9)
    assert list(map(float, column(page, "evaluations"))) == pytest.approx(list(expected[variants]), rel=1e-9)
    ratios = [expected[pivoting, choice] / expected[pivoting, "first"] for pivoting, choice in variants]
    assert list(map(float, column(page, "evaluations_effect"))) == pytest.approx(ratios, rel=1e-9)

    page.goto(f"{page.url}&compareRunsMode=CHART")
    bars = page.locator(".js-plotly-plot").first.locator(".bar-name")
    expect(bars).to_have_count(12)
    shown = {name: float(value) for name, value in (text.split(": ") for text in bars.all_text_contents())}
    means = {f"{rule} · {version}": mean for (version, rule), mean in expected.items()}
    assert shown == pytest.approx(means, abs=0.006)
    # These lie within hundredths of each other, and the UI's own two decimals would not tell them apart.
    gaps = runs.groupby(["pivoting", "choice"])["gap"].median()
    card = page.locator('[data-testid="experiment-view-compare-runs-card"]', has=page.get_by_title("gap", exact=True))
    page.set_viewport_size({"width": 2400, "height": 3000})  # the UI draws only the charts in view
    expect(card.first.locator(".bar-name")).to_have_count(12)
    shown = [float(text.split(": ")[1]) for text in card.first.locator(".bar-name").all_text_contents()]
    assert sorted(shown) == pytest.approx(sorted(gaps), rel=0.005)
    assert len(set(shown)) == len({f"{gap:.7g}" for gap in gaps})

    with page.expect_popup() as opened:
        page.get_by_role("link", name="Report", exact=True).click()
    expect(opened.value.frame_locator("iframe").get_by_text(NAME).first).to_be_visible()


def test_a_laptop_shows_the_whole_verdict_the_reports_link_and_some_rows(served, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(served.links[0])
    expect(page.get_by_text("A row is a variant")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("link", name="Report", exact=True)).to_be_in_viewport(ratio=1)
    opening = page.locator("p", has=page.get_by_role("link", name="Report", exact=True))
    assert opening.inner_text().removeprefix("Report · ") in " ".join(served.printed.split())
    expect(page.get_by_role("link", name="first_").nth(2)).to_be_in_viewport()


def run_later_study(served, instances):
    study = ("name=later", f"sweep.instance=[generated_1..{instances}]", "sweep.choice=[first,last]", "report=false")
    assert run_command(*study, "n_jobs=1", cwd=served.results.folder.parents[1]).returncode == 0


def test_a_study_that_comes_and_grows_while_the_ui_is_open_keeps_its_columns_and_one_verdict(served, page):
    page.goto(served.links[0])
    expect(page.get_by_text("12 matching runs")).to_be_visible()
    run_later_study(served, 7)
    page.get_by_role("link", name="Experiments", exact=True).first.click()
    page.get_by_role("link", name="later summary").click()
    assert len(column(page, "evaluations_effect")) == 2

    second_tab = page.context.new_page()
    second_tab.goto(page.url)
    assert len(column(second_tab, "evaluations_effect")) == 2
    page.locator(".ag-header-cell").get_by_text("evaluations_effect", exact=True).click()
    page.wait_for_url(re.compile("evaluations_effect"))
    page.reload()
    assert len(column(page, "evaluations_effect")) == 2

    expect(page.get_by_text("7 instances").first).to_be_visible()
    run_later_study(served, 9)
    page.get_by_test_id("experiment-metadata-editor-edit-button").click()
    editor = page.get_by_role("dialog").locator("textarea")
    assert "7 instances" in editor.input_value()
    editor.fill(f"{editor.input_value()}\n\nFor section 4.")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("dialog")).to_be_hidden()
    page.reload()
    expect(page.get_by_text("For section 4.")).to_be_visible()
    expect(page.get_by_text("9 instances").first).to_be_visible()
    expect(page.get_by_text("7 instances")).to_have_count(0)


def test_the_runs_keep_their_columns_after_a_reload_a_breadcrumb_and_back(served, page):
    def assert_shows_the_runs():
        expect(page.get_by_text("100 matching runs")).to_be_visible()
        rows = list(zip(*(column(page, key) for key in ("instance", "pivoting", "choice", "J")), strict=True))
        assert len(rows) > 20
        assert [float(row[3]) for row in rows] == [J[row[:3]] for row in rows]

    J = served.results.runs.set_index(["instance", "pivoting", "choice"])["J"]
    page.goto(served.links[1])
    assert_shows_the_runs()
    page.reload()
    assert_shows_the_runs()
    breadcrumb = page.get_by_role("link", name=NAME, exact=True).last
    for leave in (page.go_back, breadcrumb.click):
        page.get_by_role("link", name="seed 0").first.click()
        expect(page.get_by_text("python -m mvfexp replay")).to_contain_text(f"'{served.results.folder}' ")
        leave()
        assert_shows_the_runs()


def test_the_ui_listens_for_this_machine_alone(served):
    connections = [found for child in served.family for found in child.net_connections()]
    assert {found.laddr.ip for found in connections if found.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_server_that_is_down_is_an_error(tiny_study, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri := f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match=rf"names {uri}, which cannot be used \(Connection refused\)"):
            ui.main([str(tiny_study)])


def test_a_folder_without_a_study_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has no mlflow\.db"):
        ui.main([str(tmp_path)])
    assert not any(tmp_path.iterdir())


def test_a_port_that_is_taken_is_refused(tiny_study):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="cannot be used"):
        ui.main([str(tiny_study), "--port", str(taken.getsockname()[1])])
