import os
import shutil
import socket
import subprocess
import sys

import psutil
import pytest
from playwright.sync_api import expect

from mvfexp import load_results
from mvfexp.cli import ui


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
