"""Python orders a set of texts anew in each process. No result may show it."""

import json
import subprocess
import sys

import pytest

from mvfexp import load_results
from tests.commands import environment
from tests.study.helpers import compute

pytestmark = pytest.mark.slow

PROBLEM = """
import dataclasses, mvfexp

@dataclasses.dataclass
class Queue(mvfexp.Problem):
    names: set

    @classmethod
    def generate(cls, rng):
        return cls(set(rng.choice(list(set("abcdefghijklmnop")), 12, replace=False).tolist()))

    def start(self, rng):
        return list(self.names)

    def value(self, order):
        return sum(place * 2 ** (ord(name) - 97) for place, name in enumerate(order))

    def parts(self, order):
        return range(len(order) - 1)

    def moves(self, order, place):
        yield 2 ** (ord(order[place + 1]) - 97) - 2 ** (ord(order[place]) - 97), place

    def apply(self, order, place):
        order[place : place + 2] = order[place + 1], order[place]
        return order, range(len(order) - 1)

class OwnSet(Queue):
    def start(self, rng):
        return list({name for name in self.names})
"""


def test_commands_and_workers_agree_whatever_the_hash_seed(workspace, mvfexp_cli):
    workspace("queues.py", PROBLEM)
    study = ("problem=queues.OwnSet", "sweep.choice=[first,last,oldest]", "n_jobs=2", "report=false")
    for seed in "12":
        finished = mvfexp_cli(*study, f"name=study_{seed}", env={"PYTHONHASHSEED": seed})
        assert finished.returncode == 0, finished.stderr
    one, other = (load_results(f"results/study_{seed}").runs[["run_id", "J_start", "evaluations"]] for seed in "12")
    assert (one.equals(other), one["J_start"].nunique()) == (True, 1)
    assert "as stored" in mvfexp_cli("replay", "results/study_1", one["run_id"][0], env={"PYTHONHASHSEED": "3"}).stdout


def test_the_workers_of_a_script_agree_too(workspace, monkeypatch):
    workspace("queues.py", PROBLEM)
    starts = []
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        results, _ = compute("problem=queues.OwnSet", f"name=study_{seed}")
        starts.append(results.start_solution(results.runs["run_id"][0]))
    assert starts[0] == starts[1]


def test_a_field_has_the_same_order_in_the_callers_own_process(workspace):
    workspace("queues.py", PROBLEM)
    start = "mvfexp.run_one(instance=queues.Queue(set('qwertz'))).start"
    command = [sys.executable, "-c", f"import json, mvfexp, queues; print(json.dumps({start}))"]
    for seed in "12":
        printed = subprocess.check_output(command, env=environment({"PYTHONHASHSEED": seed}))
        assert json.loads(printed) == sorted("qwertz")
