"""The files of a report, on a study whose names would break careless HTML, LaTeX, plots or spreadsheets."""

import csv
import shutil
from pathlib import Path

import iohinspector
import pytest

from mvfexp import load_results
from mvfexp.report.build import write_report
from tests.report.invented import study

NAMES = ["<b>bold</b>", "a_b & $c$ 5%", "=1+1", "instance"]
INSTANCES = ["../up", '<img src="x">', "@SUM(A1)"]


def history(variant, instance, seed):
    if (variant, instance, seed) == ("=1+1", 0, 1):
        return None
    place = NAMES.index(variant)
    return [(3, -10), (10 + 7 * place + seed, 40), (50 + instance, 70 + place + 29 * (instance == 2))]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build") / "study"
    return write_report(study(folder, NAMES, history, INSTANCES, seeds=2, name="<i>mine</i>"))


def contents(folder: Path):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_command_makes_every_file_again_byte_for_byte_from_the_stored_runs(report, tmp_path, mvfexp_cli):
    (tmp_path / "moved").mkdir()
    for name in ("study.json", "runs.db"):
        shutil.copy(report.path.parent / name, tmp_path / "moved")
    (tmp_path / "matplotlibrc").write_text("lines.linewidth: 9\n")
    done = mvfexp_cli("report", "moved")
    assert done.returncode == 0, done.stderr
    assert report.verdict in done.stdout
    assert contents(tmp_path / "moved") == contents(report.path.parent)


def test_in_a_browser_the_page_loads_nothing_and_names_are_text(report, browser):
    page, requests, complaints = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(report.path.as_uri())
    assert (requests, complaints) == ([report.path.as_uri()], [])
    assert page.locator("b, i, img, script").count() == 0
    assert page.inner_text("h1") == "<i>mine</i>"
    assert page.locator("#verdict p").all_inner_texts() == report.verdict.split("\n\n")
    assert page.locator("#table-summary td:first-child").all_inner_texts() == NAMES
    assert "ZeroDivisionError: <oops>" in page.inner_text("#table-failures")
    assert "-2%" in page.inner_text("#table-yardstick_faults")
    for figure in ("quality_against_effort", "critical_difference_gap", "convergence_seconds", "effort_split"):
        assert set(NAMES) <= set(page.locator(f"#figure-{figure} svg text").all_text_contents())
    ids = page.eval_on_selector_all("[id]", "all => all.map(element => element.id)")
    assert len(ids) == len(set(ids))
    cut_off = """all => all.filter(text => {
        const [own, frame] = [text, text.ownerSVGElement].map(element => element.getBoundingClientRect());
        return own.left < frame.left || own.right > frame.right || own.top < frame.top || own.bottom > frame.bottom;
    }).map(text => text.textContent)"""
    assert page.eval_on_selector_all("svg text", cut_off) == []

    named = {report.path.parent / name for name in page.locator("figcaption code:first-of-type").all_text_contents()}
    assert {path for path in named if path.suffix == ".pdf"} == set(report.path.parent.glob("figures/*"))
    assert all(path.is_file() for path in named)


def test_the_pdfs_embed_fonts_that_journals_accept(report):
    content = (report.path.parent / "figures/convergence_evaluations.pdf").read_bytes()
    assert content.startswith(b"%PDF")
    assert b"/FontFile2" in content
    assert b"/Type3" not in content


def test_names_stay_text_in_latex_and_csv(report):
    tables = report.path.parent / "tables"
    latex = (tables / "summary.tex").read_text()
    assert all(rule in latex for rule in (r"\toprule", r"\midrule", r"\bottomrule"))
    assert r"a\_b \& \$c\$ 5\% &" in latex
    assert r"\textless{}b\textgreater{}bold" in latex
    with (tables / "instances_gap.csv").open(newline="") as file:
        heading, *rows = csv.reader(file)
    assert heading[1:] == ["<b>bold</b>", "a_b & $c$ 5%", "'=1+1", "instance"]
    assert rows[-1][0] == "'@SUM(A1)"
    assert list(map(float, rows[-1][1:])) == pytest.approx([0.01, 0, -0.01, -0.02])


def test_iohinspector_reads_back_every_run(report):
    manager = iohinspector.DataManager()
    manager.add_folder(str(report.path.parent / "iohanalyzer"))
    assert manager.n_runs == len(NAMES) * len(INSTANCES) * 2
    assert all(function.maximization for function in manager.functions)
    data = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    assert set(data["algorithm_name"]) == set(NAMES)
    for (variant, instance, replicate), run in data.groupby(["algorithm_name", "function_name", "instance"]):
        # The format has no way to say "failed", so such a run stays at its start until the others have ended.
        expected = history(variant, INSTANCES.index(instance), replicate - 1) or [(50, -10)]
        assert list(zip(run["evaluations"], run["raw_y"], strict=True)) == [(1, -10), *expected]


def test_a_later_report_removes_what_is_out_of_date_and_keeps_the_users_files(report, tmp_path):
    folder = Path(shutil.copytree(report.path.parent, tmp_path / "study"))
    (folder / "figures/mine.pdf").write_text("my own")
    single = write_report(study(folder, ["alone"], lambda *_: [(1, 0), (5, 60)], instances=1))
    assert "ends 40% short" in single.verdict
    assert (folder / "figures/mine.pdf").exists()
    assert (folder / "figures/convergence_evaluations.pdf").exists()
    assert not (folder / "figures/critical_difference_gap.pdf").exists()
    assert [path.name for path in (folder / "iohanalyzer").iterdir()] == ["1_alone"]


def test_a_study_in_which_every_run_failed_still_gets_a_report(tmp_path):
    report = write_report(study(tmp_path, ["a", "b"], lambda *_: None, instances=2))
    assert "4 failed or timed out" in report.verdict
    assert "ZeroDivisionError" in report.path.read_text()


def test_a_variant_that_always_fails_leaves_the_others_comparable(tmp_path):
    histories = {"a": [(1, 0), (5, 60)], "b": [(1, 0), (9, 70)], "broken": None}
    report = write_report(study(tmp_path, list(histories), lambda variant, *_: histories[variant], instances=1))
    assert "Too few results for broken" in report.verdict
    assert "only one instance" in report.verdict
    assert "a takes 44% fewer evaluations than b" in report.verdict


def test_a_real_study_gets_pictures_of_a_start_its_result_and_the_best_known(tiny_study, tmp_path):
    results = load_results(shutil.copytree(tiny_study, tmp_path / "study"))
    page = write_report(results).path.read_text()
    assert all(f">{title}: J = " in page for title in ("Start", "Result", "Best known"))
    assert all(variant in page for variant in results.variants)
