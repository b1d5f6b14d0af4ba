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
from mvfexp.report.build import write_report
from mvfexp.report.exports import to_csv
from tests.report.awkward import INSTANCES, NAMES, history
from tests.report.invented import study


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


def test_the_pdfs_embed_fonts_that_journals_accept(report):
    content = (report.path.parent / "figures/convergence_evaluations.pdf").read_bytes()
    assert content.startswith(b"%PDF")
    assert b"/FontFile2" in content
    assert b"/Type3" not in content


def test_names_stay_text_in_csv_and_ratios_are_to_the_baseline(report):
    def read(name):
        with (report.path.parent / "tables" / name).open(newline="") as file:
            return list(csv.reader(file))

    heading, *rows = read("instances_gap.csv")
    assert heading[1:] == ["<b>bold</b>", "a_b & $c$ 5%", "'=1+1", "instance"]
    assert [row[0] for row in rows] == ["../up", '<img src="x">', "'@SUM(A1)"]
    assert list(map(float, rows[-1][1:])) == pytest.approx([0.01, 0, -0.01, -0.02])
    heading, *rows = read("ratios_evaluations.csv")
    assert float(rows[-1][heading.index("instance")]) == pytest.approx((52 + 3 * 475) / 52)


def test_our_csv_is_that_of_pandas():
    frame = pd.DataFrame(
        {"a,b": ['say "x"', None, "two\nlines"], "x": [0.1 + 0.2, float("nan"), float("inf")], "n": [1, 2**60, -3]}
    )
    assert "".join(to_csv(frame)) == frame.to_csv(index=False, lineterminator="\r\n")


def test_iohinspector_reads_back_every_run_and_no_target_is_reached_before_the_start_is_paid_for(report):
    manager = iohinspector.DataManager()
    manager.add_folder(str(report.path.parent / "iohanalyzer"))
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


def test_a_report_in_another_folder_leaves_the_study_alone_and_packs_a_large_export(report, tmp_path, monkeypatch):
    monkeypatch.setattr(build, "MOST_LOOSE_PAIRS", 11)
    before = contents(report.path.parent)
    elsewhere = write_report(load_results(report.path.parent), tmp_path / "new/out")
    assert contents(report.path.parent) == before
    assert elsewhere.path.read_bytes() == report.path.read_bytes()
    assert [path.name for path in (tmp_path / "new/out/iohanalyzer").iterdir()] == ["iohanalyzer.zip"]
    with zipfile.ZipFile(tmp_path / "new/out/iohanalyzer/iohanalyzer.zip") as archive:
        assert {Path(name): archive.read(name) for name in archive.namelist()} == contents(
            report.path.parent / "iohanalyzer"
        )


def test_results_without_a_folder_must_be_given_one(report):
    with pytest.raises(InputError, match="no folder of their own"):
        write_report(load_results(report.path.parent).select(seed=0))


def test_a_later_report_removes_what_is_out_of_date_and_keeps_the_users_files(report, tmp_path):
    folder = Path(shutil.copytree(report.path.parent, tmp_path / "study"))
    (folder / "figures/mine.pdf").write_text("my own")
    (folder / "iohanalyzer/my_empty_folder").mkdir()
    single = write_report(study(folder, ["alone"], lambda *_: [(1, 0), (5, 60)], instances=1))
    assert "ends 40% short" in single.verdict
    assert (folder / "figures/mine.pdf").exists()
    assert (folder / "figures/convergence_evaluations.pdf").exists()
    assert not (folder / "figures/effects.pdf").exists()
    assert sorted(path.name for path in (folder / "iohanalyzer").iterdir()) == ["1_alone", "my_empty_folder"]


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
    assert ">+80%<" in report.path.read_text()
