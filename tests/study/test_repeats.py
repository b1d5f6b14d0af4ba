"""One id, one result: also for a rule that draws from a global generator, or else with a warning."""

import random

import pytest

from mvfexp.study.repeats import check_repeats
from mvfexp.study.runner import open_runner
from tests.study.helpers import assert_same_results, compute, plan_of

pytestmark = pytest.mark.slow

RULES = """
import random
import numpy as np

calls = 0

def numpys(candidates, rng):
    return np.random.randint(len(candidates))

def pythons(candidates, rng):
    return random.randrange(len(candidates))

def counting(candidates, rng):
    global calls
    calls += 1
    return calls % len(candidates)

def unprintable(candidates, rng):
    raise ValueError("half a letter: \\ud83d")
"""


def write_rules(workspace):
    workspace("my/global_rules.py", RULES)
    for name in ("numpys", "pythons", "counting", "unprintable"):
        workspace(f"my/choice/{name}.yaml", f"_target_: global_rules.{name}")


def test_the_global_generators_are_seeded_for_each_run(workspace):
    write_rules(workspace)
    one, _ = compute("sweep.choice=[numpys,pythons]", "sweep.instance=[pulsing,ringing]", "replicates=2")
    other, _ = compute(
        "sweep.choice=[pythons,numpys]", "sweep.instance=[ringing,pulsing]", "replicates=2", "name=other"
    )
    assert_same_results(one, other)


NOISY = """
import random
from dataclasses import dataclass
import numpy as np
import mvfexp

AT_IMPORT = random.random()

@dataclass
class Noisy(mvfexp.Problem):
    size: int = 1

    def __post_init__(self):
        self.offset = AT_IMPORT + random.random() + np.random.rand()

    def start(self, rng):
        return [0.5]

    def value(self, x):
        return self.offset

    def best_known(self):
        return self.offset

    def box(self):
        return [0], [1]
"""


def test_an_instance_that_draws_as_it_is_built_is_the_same_in_every_run(workspace):
    workspace("my/noisy.py", NOISY)
    random.seed(5)
    callers_stream = [random.random() for _ in range(20)]
    random.seed(5)
    study = ("problem=noisy.Noisy", "instance.size=2", "algorithm=random_search", "max_evaluations=3", "replicates=4")
    results, _ = compute(*study)
    assert random.random() in callers_stream

    (J,) = {*results.runs["J"], *results.runs["J_best_known"]}
    assert results.replay(results.runs["run_id"][3]).J == J


def test_a_rule_with_a_global_memory_is_named_and_the_others_are_not(workspace):
    write_rules(workspace)
    plan = plan_of("sweep.choice=[first,counting,numpys]", "n_jobs=2")
    with open_runner(plan.study.settings) as runner:
        runner.compute(plan.runs)
        (complaint,) = check_repeats(runner.store, runner.dispatcher, plan.runs)
    assert complaint.startswith("choice=counting is not repeatable")
    with open_runner(plan.study.settings) as runner:
        assert check_repeats(runner.store, runner.dispatcher, plan.runs) == [complaint]


def test_an_error_with_a_lone_surrogate_fails_its_own_run_alone(workspace):
    write_rules(workspace)
    runs = compute("sweep.choice=[first,unprintable]")[0].runs
    assert list(runs["status"]) == ["local_optimum", "failed"]
    assert "half a letter: \\ud83d" in runs["reason"][1]


THREADED = """
from concurrent.futures import ThreadPoolExecutor
import mvfexp

def threaded(run):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(mvfexp.local_search, run.start).result().policy
"""


def test_an_algorithm_that_works_in_another_thread_is_counted(workspace):
    workspace("my/threads.py", THREADED)
    workspace("my/algorithm/threaded.yaml", "_target_: threads.threaded")
    runs = compute("sweep.algorithm=[local_search,threaded]")[0].runs
    assert runs["evaluations"].nunique() == 1
