"""`solve` and `check`, as a user runs them."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from mvfexp import Instance, certify, simulate
from mvfexp.cli import check, solve
from tests.cases import NAMED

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


@pytest.mark.slow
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


@pytest.mark.slow
def test_solve_with_certify_never_flatters_and_writes_a_proof_that_check_accepts(tmp_path, capsys):
    assert solve.main(["instance=settling", "certify=true", f"results_dir={tmp_path}"]) == 0
    claimed = float(re.search(r"optimal to within (\S+)%", capsys.readouterr().out)[1])
    files = [tmp_path / "solutions" / name for name in ("settling.json", "settling.bound.json")]
    policy, bound = (json.loads(file.read_text()) for file in files)
    assert 1 <= claimed / (100 * (bound["bound"] / policy["J"] - 1)) < 1.1
    assert check.main(list(map(str, files))) == 0
    assert bound["bound"] <= float(re.search(r"proves that J <= (\S+)", capsys.readouterr().out)[1])


def test_check_reads_a_bound_however_it_was_saved_and_names_a_tampered_cell(tmp_path, capsys):
    bound = certify(NAMED["pulsing"], time_limit=0).to_dict()
    typed = json.dumps(bound, indent=1).replace('"bound"', '"Bound"').replace("\n}", ",\n}")
    (tmp_path / "marked.json").write_text(typed, encoding="utf-8-sig", newline="\r\n")
    (tmp_path / "wide.json").write_text(typed, encoding="utf-16")
    bound["coefficients"][1][1][1] = 0
    (tmp_path / "bad.json").write_text(json.dumps(bound))
    assert check.main([str(tmp_path / name) for name in ("marked.json", "wide.json", "bad.json")]) == 1
    marked, wide, bad = capsys.readouterr().out.splitlines()
    assert "proves that J <=" in marked
    assert "proves that J <=" in wide
    assert "bad.json is not a valid bound: cell (0, 0, 0)" in bad


@pytest.mark.slow
def test_solve_gives_the_amount_to_spend_on_a_hold_and_totals_that_add_up(tmp_path, capsys):
    assert solve.main(["instance=costly_ads", f"results_dir={tmp_path}"]) == 0
    printed, instance = capsys.readouterr().out, NAMED["costly_ads"]
    hold = re.search(r"(\S+) +normal +hold (\S+) to (\S+) +\S+ +(\S+) +(\S+)", printed)
    duration, first, last, w, spend = map(float, hold.groups())
    # At the threshold, w rises at the rate a_x·ȳ, and a hold takes v = −w/b.
    assert first == pytest.approx(-w / instance.b, rel=1e-3)
    assert last == pytest.approx(-(w + instance.a_x * instance.y_bar * duration) / instance.b, abs=1e-3)
    assert spend == pytest.approx((first + last) / 2 * duration, rel=1e-3)
    spends = re.findall(r" (?:normal|congested|rest) .* (\S+)$", printed, re.MULTILINE)
    assert float(re.search(r"Total spend.*: (\S+)", printed)[1]) == pytest.approx(sum(map(float, spends)), rel=1e-5)
    rest = json.loads((tmp_path / "solutions/costly_ads.json").read_text())["arcs"][-1]
    visitors = rest["x"] + rest["z"] + instance.y_bar * rest["duration"]
    assert float(re.search(r"Total visitors: (\S+)", printed)[1]) == pytest.approx(visitors, rel=1e-5)


@pytest.mark.slow
def test_solve_names_its_files_after_a_change_however_that_was_spelt(tmp_path):
    assert solve.main(["instance=short_run", "+instance.k=1", f"results_dir={tmp_path}"]) == 0
    assert [path.name for path in tmp_path.glob("solutions/*.json")] == ["short_run_k_1.json"]


@pytest.mark.slow
def test_solve_writes_a_weekly_plan_within_its_budget_and_says_that_it_is_not_proved(tmp_path, capsys):
    request = ["problem=weekly", "instance=capped", "instance.budget=20", "max_evaluations=300"]
    assert solve.main([*request, f"results_dir={tmp_path}"]) == 0
    printed, path = capsys.readouterr().out, tmp_path / "solutions/weekly_capped_budget_20.csv"
    table, J = pd.read_csv(path), float(re.search(r"^J = (\S+)", printed, re.MULTILINE)[1])
    assert "is not proved to be optimal" in printed
    assert table["week"].tolist() == list(range(1, 27))
    assert table["spend"].sum() <= 20
    assert table["J so far"].iloc[-1] == pytest.approx(J)
    assert simulate(NAMED["pulsing"], 0).J < J < PULSING_J
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_solve_finds_the_way_round_cities_on_a_circle(tmp_path):
    angles = np.random.default_rng(0).permutation(12) * np.pi / 6
    cities = "".join(f"{city + 1} {1000 * np.cos(a)} {1000 * np.sin(a)}\n" for city, a in enumerate(angles))
    (file := tmp_path / "clock.tsp").write_text(
        f"DIMENSION: 12\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{cities}"
    )
    assert solve.main(["problem=tours", f"instance_files={file}", "max_evaluations=9", f"results_dir={tmp_path}"]) == 0
    # Each side is 2000·sin 15° = 517.6 long.
    assert json.loads((tmp_path / "solutions/tours_clock.json").read_text())["J"] == 12 * 518


def test_solve_proves_no_bound_for_another_problem():
    with pytest.raises(ValueError, match="cannot prove a bound for Weekly"):
        solve.main(["problem=weekly", "certify=true"])


ORDER = """
import dataclasses, mvfexp, numpy as np
@dataclasses.dataclass
class Order(mvfexp.Problem):
    size: int = np.int64(4)
    def start(self, rng): return list(rng.permutation(self.size))
    def value(self, order): return sum(place * job for place, job in enumerate(order))
    def parts(self, order): return range(self.size - 1)
    def moves(self, order, place): yield order[place + 1] - order[place], place
    def apply(self, order, at): return [*order[:at], order[at + 1], order[at], *order[at + 2 :]], self.parts(order)
"""


@pytest.mark.slow
def test_solve_saves_a_solution_of_numpys_numbers(workspace, mvfexp_cli, tmp_path):
    workspace("jobs.py", ORDER)
    finished = mvfexp_cli("solve", "problem=jobs.Order", "max_evaluations=50")
    assert finished.returncode == 0, finished.stderr
    (path,) = tmp_path.glob("results/solutions/*.json")
    assert json.loads(path.read_text())["solution"] == [3, 2, 1, 0]


@pytest.mark.slow
def test_a_file_that_a_users_module_left_open_is_complete_after_a_command(workspace, mvfexp_cli, tmp_path):
    workspace("jobs.py", f"{ORDER}\nlog = open('log.txt', 'a')\nlog.write('loaded')")
    assert mvfexp_cli("problem=jobs.Order", "dry_run=true").returncode == 0
    assert "loaded" in (tmp_path / "log.txt").read_text()
