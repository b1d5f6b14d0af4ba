"""The files of a report, and the studies that get one."""

import csv
import shutil
import zipfile
from pathlib import Path

import iohinspector
import pandas as pd
import pytest

from mvfexp import InputError, load_results
from mvfexp.report import build
from mvfexp.report.elements import Table, text_columns
from mvfexp.report.output import Output
from tests.report.awkward import INSTANCES, NAMES, history
from tests.report.invented import study


def contents(folder: Path):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_the_command_makes_every_file_again_byte_for_byte_from_the_stored_runs(report, tmp_path, mvfexp_cli):
    (tmp_path / "moved").mkdir()
    for name in ("study.json", "runs.db"):
        shutil.copy(report.parent / name, tmp_path / "moved")
    (tmp_path / "matplotlibrc").write_text("lines.linewidth: 9\n")
    done = mvfexp_cli("report", "moved")
    assert done.returncode == 0, done.stderr
    assert load_results(report.parent).verdict in done.stdout
    assert contents(tmp_path / "moved") == contents(report.parent)


def test_the_pdfs_embed_fonts_that_journals_accept(report):
    content = (report.parent / "figures/convergence_evaluations.pdf").read_bytes()
    assert content.startswith(b"%PDF")
    assert b"/FontFile2" in content
    assert b"/Type3" not in content


def test_names_stay_text_in_csv_and_ratios_are_to_the_baseline(report):
    def read(name):
        with (report.parent / "tables" / name).open(newline="") as file:
            return list(csv.reader(file))

    heading, *rows = read("instances_gap.csv")
    assert heading[1:] == ["<b>bold</b>", "a_b & $c$ 5%", "'=1+1", "instance"]
    assert [row[0] for row in rows] == ["../up", '<img src="x">', "'@SUM(A1)"]
    assert list(map(float, rows[-1][1:])) == pytest.approx([0.01, 0, -0.01, -0.02])
    heading, *rows = read("ratios_evaluations.csv")
    assert float(rows[-1][heading.index("instance")]) == pytest.approx((52 + 3 * 475) / 52)


def test_a_table_may_hold_lists_beside_texts_as_that_of_a_tuning_does(tmp_path):
    frame = pd.DataFrame({"name": ["plain", "=sum"], "weights": [[1, 2], "=x"]})
    list(build.write_files([Table("trials", "", frame, text_columns("name"), keys=0)], Output(tmp_path)))
    assert (tmp_path / "tables/trials.csv").read_bytes() == b"name,weights\r\nplain,\"[1, 2]\"\r\n'=sum,'=x\r\n"


def test_iohinspector_reads_back_every_run_and_no_target_is_reached_before_the_start_is_paid_for(report):
    manager = iohinspector.DataManager()
    manager.add_folder(str(report.parent / "iohanalyzer"))
    assert manager.n_runs == len(NAMES) * len(INSTANCES) * 2
    assert all(function.maximization for function in manager.functions)
    data = manager.load(monotonic=False, include_meta_data=True).to_pandas()
    assert set(data["algorithm_name"]) == set(NAMES)
    for (variant, instance, replicate), run in data.groupby(["algorithm_name", "function_name", "instance"]):
        # The format has no way to say "failed", so such a run has no policy until the others have ended.
        floor = run["raw_y"].iloc[0]
        expected = history(variant, INSTANCES.index(instance), replicate - 1) or [(50 + 3 * 475, floor)]
        assert list(zip(run["evaluations"], run["raw_y"], strict=True)) == [(1, floor), *expected]
        assert floor < -10


@pytest.mark.slow
def test_a_report_in_another_folder_leaves_the_study_alone_and_packs_a_large_export(report, tmp_path, monkeypatch):
    monkeypatch.setattr(build, "MOST_LOOSE_PAIRS", 11)
    before = contents(report.parent)
    elsewhere = load_results(report.parent).report(tmp_path / "new/out")
    assert contents(report.parent) == before
    assert elsewhere.read_bytes() == report.read_bytes()
    assert [path.name for path in (tmp_path / "new/out/iohanalyzer").iterdir()] == ["iohanalyzer.zip"]
    with zipfile.ZipFile(tmp_path / "new/out/iohanalyzer/iohanalyzer.zip") as archive:
        assert {Path(name): archive.read(name) for name in archive.namelist()} == contents(
            report.parent / "iohanalyzer"
        )


@pytest.mark.slow
def test_a_report_is_the_same_however_many_traces_are_read_at_once(report, tmp_path, monkeypatch):
    # An odd number parts the two seeds of an instance too.
    monkeypatch.setattr("mvfexp.stats.histories._ROWS_AT_ONCE", 9)
    assert load_results(report.parent).report(tmp_path).read_bytes() == report.read_bytes()
    for folder in ("tables", "figures", "iohanalyzer"):
        assert contents(tmp_path / folder) == contents(report.parent / folder)


def test_results_without_a_folder_must_be_given_one(report):
    with pytest.raises(InputError, match="have no folder"):
        load_results(report.parent).select(seed=0).report()


@pytest.mark.slow
def test_a_later_report_removes_what_is_out_of_date_and_keeps_the_users_files(report, tmp_path):
    folder = Path(shutil.copytree(report.parent, tmp_path / "study"))
    (folder / "figures/mine.pdf").write_text("my own")
    (folder / "iohanalyzer/my_empty_folder").mkdir()
    single = study(folder, ["alone"], lambda *_: [(1, 0), (5, 60)], instances=1)
    single.report()
    assert "is 100% at the start, and 40% after" in single.verdict
    assert (folder / "figures/mine.pdf").exists()
    assert (folder / "figures/convergence_evaluations.pdf").exists()
    assert not (folder / "figures/effects.pdf").exists()
    assert sorted(path.name for path in (folder / "iohanalyzer").iterdir()) == ["1_alone", "my_empty_folder"]


def test_a_study_in_which_every_run_failed_still_gets_a_report(tmp_path):
    results = study(tmp_path, ["a", "b"], lambda *_: None, instances=2)
    assert "4 failed or timed out" in results.verdict
    assert "ZeroDivisionError" in results.report().read_text()


@pytest.mark.parametrize("order", [["a", "b", "broken"], ["broken", "a", "b"]])
@pytest.mark.slow
def test_a_variant_that_always_fails_leaves_the_others_comparable(tmp_path, order):
    histories = {"a": [(1, 0), (5, 60)], "b": [(1, 0), (9, 70)], "broken": None}
    results = study(tmp_path, order, lambda variant, *_: histories[variant], instances=1)
    assert "Too few results for broken" in results.verdict
    assert "b needs 80% more evaluations than a, but on only one instance" in results.verdict
    assert ">+80%<" in results.report().read_text()


@pytest.mark.slow
def test_a_minimised_J_is_exported_as_it_is_and_no_solution_is_worse_than_any(tmp_path):
    study(tmp_path, ["a"], lambda *_: [(3, 20), (9, 70), (12, 70)], instances=1, sign=-1, shift=-100).report()
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path / "iohanalyzer"))
    assert not any(function.maximization for function in manager.functions)
    (_, floor), *rows = manager.load(monotonic=False).to_pandas()[["evaluations", "raw_y"]].to_numpy().tolist()
    assert (rows, floor > 80) == ([[3, 80], [9, 30], [12, 30]], True)


@pytest.mark.slow
def test_a_papers_names_and_style_reach_every_file_and_change_no_number(tmp_path, mvfexp_cli):
    variants = {f"{start} / {rule}": {"start": start, "choice": rule} for start in "xy" for rule in ("first", "oldest")}
    results = study(tmp_path / "study", variants, lambda variant, n, _: [(1, 0), (9 * len(variant) + n, 70)])
    style = "font.family: DejaVu Sans\naxes.prop_cycle: cycler(color=['123456'])\n"
    (tmp_path / "mine.mplstyle").write_text(style, encoding="utf-8-sig", newline="\r\n")
    options = ["--labels", "oldest=FIFO,y / first=Plain", "--style", "mine.mplstyle"]
    done = mvfexp_cli("report", "study", "--out", "paper", *options)
    assert done.returncode == 0, done.stderr
    paper = tmp_path / "paper"
    assert "FIFO" in done.stdout
    assert [path for path in paper.rglob("*.tex") if "oldest" in path.read_text()] == []
    assert "#123456" in (paper / "report.html").read_text()
    assert b"STIX" not in (paper / "figures/effects.pdf").read_bytes()
    effects = pd.read_csv(paper / "tables/effects_evaluations.csv")
    assert list(effects["variant"]) == ["Plain", "y / FIFO"]
    assert list(effects["effect"]) == pytest.approx(list(results.effects.query("measure == 'evaluations'")["effect"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"labels": {"olsdet": "FIFO"}}, 'no variant is called "olsdet"'),
        ({"labels": {"instance": "=1+1"}}, "would name more than one variant"),
        ({"labels": ["FIFO"]}, "labels must map names to text"),
        ({"style": "no_such_style"}, "style: 'no_such_style' is not a valid"),
    ],
)
def test_bad_labels_and_styles_are_refused_before_anything_is_written(report, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        load_results(report.parent).report(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_folder_without_a_study_is_refused(tmp_path, mvfexp_cli):
    assert "is not a study's folder" in mvfexp_cli("report", ".").stderr
    assert not any(tmp_path.iterdir())
