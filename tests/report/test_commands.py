"""`solve`, `check` and `report`, as a user runs them."""

import json
import re

import pytest

from mvfexp import Instance, simulate
from mvfexp.cli import check, report, solve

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


def test_a_folder_without_a_study_is_refused(tmp_path):
    with pytest.raises(ValueError, match="is not a study's folder"):
        report.main([str(tmp_path)])
    assert not any(tmp_path.iterdir())
