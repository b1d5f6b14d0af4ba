"""Evaluations a second on tours, beside the last release whose moves were not compiled."""

import tempfile
from pathlib import Path

from benchmarks.release import ROOT, timer, unpack

RELEASE = "3f8e501"
SEARCHES = ["local_search first", "local_search oldest", "multi_start oldest", "iterated_local_search oldest"]
ROUNDS = 3


def main() -> None:
    print(f"Millions of evaluations a second in {RELEASE}, and today (aim: 10 times, and at least 5).")
    with tempfile.TemporaryDirectory() as folder:
        if not unpack(RELEASE, Path(folder)):
            return
        with timer(Path(folder), "timed_tours.py") as released, timer(ROOT, "timed_tours.py") as today:
            for case in (f"{search} {size}" for size in (200, 1000) for search in (*SEARCHES, "simulated_annealing -")):
                rates = [0.0, 0.0]
                # By turns, so that a change in the machine's load hits both alike.
                for side, process in [*enumerate((released, today))] * ROUNDS:
                    print(case, file=process.stdin, flush=True)
                    evaluations, seconds = map(float, process.stdout.readline().split())
                    rates[side] = max(rates[side], evaluations / seconds / 1e6)
                print(f"{case:<34}{rates[0]:.2f}, and {rates[1]:.2f}: {rates[1] / rates[0]:.1f} times")
