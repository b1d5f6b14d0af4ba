"""The examples of docs/museum_algorithms.md, as written there."""

import re

import numpy as np
import pytest

import mvfexp
from tests.cases import BEST_KNOWN, NAMED
from tests.commands import ROOT
from tests.oracle import check

PAGE = (ROOT / "docs" / "museum_algorithms.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"```python\n# (\S+)\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture
def example(workspace, monkeypatch):
    monkeypatch.syspath_prepend(workspace("vns.py", FILES["vns.py"]).parent)
    return __import__("vns")


def test_a_second_burst_is_added_to_a_launch():
    exec(FILES["pieces.py"], names := {})
    whole = mvfexp.simulate(NAMED["pulsing"], [(0, 5.0), (2, 0.0), (6, 5.0), (8, 0.0)], T=14)
    assert pytest.approx(whole.J) == names["second_burst"].J


def test_shaking_both_adds_and_removes_cycles(example):
    policy = mvfexp.simulate(NAMED["ringing"], [(0, 6.0), (3, 0.0)], T=15)
    shaken = [example.shaken(policy, 1, np.random.default_rng(seed)) for seed in range(12)]
    for each in shaken:
        check(each)
    assert {len(each.epochs) - len(policy.epochs) for each in shaken} == {-2, 2}


def test_the_search_ends_above_our_local_search_within_its_budget(example):
    settings = {"instance": "ringing", "max_evaluations": 50_000, "tolerance": 1e-6}
    ours, theirs = mvfexp.run_one(**settings), mvfexp.run_one(algorithm=example.vns, **settings)
    check(theirs.policy)
    assert theirs.evaluations == 50_000
    assert ours.J < theirs.J <= BEST_KNOWN["ringing"]["J"]
