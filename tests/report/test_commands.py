"""`solve`, `check` and `ui`, as a user runs them."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys

import psutil
import pytest
from playwright.sync_api import expect

from mvfexp import Instance, load_results, simulate
from mvfexp.cli import check, report, solve, ui

# The best J that a search written apart from this package found for the instance `pulsing`.
PULSING_J = 1159.5158495226474


def test_solve_prints_the_schedule_and_writes_a_policy_that_check_accepts(tmp_path, capsys):
    assert solve.main(["instance=pulsing", f"results_dir={tmp_path}"]) == 0
    printed, path = capsys.readouterr().out, tmp_path / "solutions/pulsing.json"
    assert float(re.search(r"^J = (\S+)", printed, re.MULTILINE)[1]) == pytest.approx(PULSING_J, rel=1e-6)
    assert "T = 26" in printed
    rows = re.findall(r"(\S+) +(normal|congested|rest) +(\S+)", printed)
    assert sum(float(duration) for duration, _, _ in rows) == pytest.approx(26, abs=1e-3)
    assert [row[1:] for row in rows[:3]] == [("normal", "5"), ("normal", "0"), ("congested", "5")]
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert check.main([str(path)]) == 0


def test_solve_keeps_a_changed_instance_apart_from_the_original(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert solve.main(["instance=pulsing", "instance.T_bar=3"]) == 0
    assert json.loads((tmp_path / "results/solutions/pulsing_T_bar_3.json").read_text())["instance"]["T_bar"] == 3


def test_check_names_the_first_bad_arc_and_goes_on_to_the_other_files(tmp_path, capsys):
    instance = Instance(alpha=8, k=4, gamma=0.8, a_x=0.9, a_z=0.3, b=1, y0=2, y_bar=5, v_bar=5, T_bar=26)
    policy = simulate(instance, 2.5).to_dict()
    (tmp_path / "good.json").write_text(json.dumps(policy), encoding="utf-16")
    for index in (2, 4):
        policy["arcs"][index]["x"] += 1
    (tmp_path / "bad.json").write_text(json.dumps(policy))
    assert check.main([str(tmp_path / name) for name in ("bad.json", "absent.json", "good.json")]) == 1
    bad, absent, good = capsys.readouterr().out.splitlines()
    assert "bad.json is not a valid policy: arc 2 " in bad
    assert "absent.json" in absent
    assert "good.json obeys the equations" in good


def test_a_folder_without_a_study_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    with pytest.raises(ValueError, match="is not a study's folder"):
        report.main([str(tmp_path)])
    with pytest.raises(ValueError, match=r"has no mlflow\.db"):
        ui.main([str(tmp_path)])
    assert not any(tmp_path.iterdir())


def test_a_port_that_is_taken_is_refused(tiny_study, monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(ValueError, match="cannot be used"):
        ui.main([str(tiny_study), "--port", str(taken.getsockname()[1])])


def test_the_uis_link_opens_on_the_runs_with_a_column_for_each_factor(
    tiny_study, tmp_path, browser, monkeypatch, capsys
):
    shutil.copytree(tiny_study.parent, tmp_path / "results")
    results = load_results(tiny_study)
    environment = {name: value for name, value in os.environ.items() if name != "MLFLOW_TRACKING_URI"}
    command = [sys.executable, "-m", "mvfexp", "ui", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            link = next(line.split()[-1] for line in server.stdout if line.startswith(results.name))
            family = psutil.Process(server.pid).children(recursive=True)
            listening = [c.laddr.ip for child in family for c in child.net_connections() if c.status == "LISTEN"]
            assert set(listening) == {"127.0.0.1"}

            page = browser.new_page(viewport={"width": 2400, "height": 1000})
            page.goto(link)
            for column in ("instance", *results.factors, "gap", "evaluations"):
                expect(page.get_by_role("columnheader", name=column, exact=True).first).to_be_visible(timeout=120_000)
            run = results.runs.iloc[0]
            names = page.get_by_role("link").filter(has_text=run["instance"]).filter(has_text=run["variant"])
            expect(names.first).to_be_visible()
            expect(page.get_by_text(f"{len(results.runs)} matching runs")).to_be_visible()

            monkeypatch.setenv("MLFLOW_TRACKING_URI", link.partition("/#")[0])
            assert ui.main([str(tiny_study)]) == 0
            assert link in capsys.readouterr().out
        finally:
            server.terminate()
    assert server.returncode == 0
    assert not [child for child in family if child.is_running() and child.status() != psutil.STATUS_ZOMBIE]
