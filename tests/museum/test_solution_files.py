import json
from dataclasses import replace

import pytest

from mvfexp import certify, simulate
from mvfexp.museum.solution_files import write_bound, write_solution
from tests.cases import NAMED

LONG = "pulsing, alpha=8.5, k=4.5, gamma=0.85, a_x=0.95, a_z=0.35, b=1.5, y0=2.5, y_bar=5.5, T_bar="


def policy_until(T_bar):
    return simulate(replace(NAMED["pulsing"], T_bar=T_bar), 1.0)


@pytest.mark.parametrize(
    "names",
    [
        (f"{LONG}1", f"{LONG}2"),
        ("louvre", "louvre"),
        ("Louvre", "louvre"),
        ("east wing", "east/wing"),
        ("louvre", "louvre.bound"),
        ("louvre.bound", "louvre"),
    ],
)
def test_two_instances_never_share_a_file_and_each_keeps_its_own(tmp_path, names):
    policies = [policy_until(1), policy_until(2)]
    paths = [write_solution(policy.to_dict(), name, tmp_path) for policy, name in zip(policies, names, strict=True)]
    bounds = [write_bound(certify(p.instance, time_limit=0), path) for p, path in zip(policies, paths, strict=True)]
    assert len({path.name.casefold() for path in paths + bounds}) == 4
    assert [json.loads(path.read_text())["instance"]["T_bar"] for path in paths + bounds] == [1, 2, 1, 2]
    assert [
        write_solution(policy.to_dict(), name, tmp_path) for policy, name in zip(policies, names, strict=True)
    ] == paths


def test_a_file_that_cannot_be_read_is_not_written_over(tmp_path):
    (tmp_path / "louvre.json").write_text("my notes")
    assert write_solution(policy_until(1).to_dict(), "louvre", tmp_path).name.startswith("louvre-")
    assert (tmp_path / "louvre.json").read_text() == "my notes"
