"""What the benchmarks share: a clock, and the instances to run on."""

import json
import time
from collections.abc import Callable
from pathlib import Path

from numpy.random import default_rng

import mvfexp
from mvfexp.museum.control.tail.value_table import value_table
from mvfexp.museum.search import starts

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"


def seconds_per_call(work: Callable[[], object], least_seconds: float = 0.005, rounds: int = 3) -> float:
    """CPU time, in the best of some rounds. Each has enough calls that reading the clock does not count."""

    def round_of(calls: int) -> float:
        started = time.process_time()
        for _ in range(calls):
            work()
        return time.process_time() - started

    calls = 1
    while round_of(calls) < least_seconds:
        calls *= 4
    return min(round_of(calls) for _ in range(rounds)) / calls


def reference_policies() -> dict[str, mvfexp.Policy]:
    files = sorted((REFERENCE / "policies").glob("*.json"))
    return {file.stem: mvfexp.Policy.from_dict(json.loads(file.read_text())) for file in files}


def solve_afresh(instance: mvfexp.Instance) -> mvfexp.Policy:
    """As on an instance never seen before, so with the value table's cost."""
    value_table.cache_clear()
    return mvfexp.solve(mvfexp.Instance(**instance.to_dict()))


def study_instances() -> list[mvfexp.Instance]:
    """The first 24 of the choice_rules study."""
    named = [policy.instance for policy in reference_policies().values()]
    return [*named, *map(mvfexp.generate_instance, range(1, 15))]


def random_start(instance: mvfexp.Instance, seed: int) -> mvfexp.Policy:
    return starts.random(instance, default_rng(seed))
