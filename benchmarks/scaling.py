"""The time per subproblem in a long search, beside that in a search over the first tenth of the same start."""

import mvfexp
from benchmarks.timed_searches import HORIZONS, long_start
from mvfexp.search.pivoting import PIVOTING_RULES


def main() -> None:
    small, large = map(long_start, HORIZONS)
    print(f"µs per subproblem, from {len(small.epochs)} and from {len(large.epochs)} epochs (aim: at most 2 times).")
    print("The few tails cost most and weigh more in the small search, so the second figures leave them out.")
    for pivoting in PIVOTING_RULES:
        for choice in ("first",) if pivoting == "best" else ("first", "last", "random_uniform", "oldest"):
            few, many = (microseconds(start, pivoting, choice) for start in (small, large))
            figures = [f"{a:>7.1f} to {b:>6.1f}: {b / a:.2f} times" for a, b in zip(few, many, strict=True)]
            variant = pivoting if pivoting == "best" else f"{pivoting}, {choice}"
            print(f"{variant:<30}{figures[0]}; without tails{figures[1]}")


def microseconds(start: mvfexp.Policy, pivoting: str, choice: str) -> tuple[float, float]:
    """The run's time per subproblem, and the same without the tails. The best of three runs."""
    runs = [mvfexp.local_search(start, pivoting=pivoting, choice=choice) for _ in range(3)]
    run = min(runs, key=lambda each: each.seconds)
    return 1e6 * run.seconds / run.subproblems, 1e6 * (run.seconds - run.work("tail").seconds) / run.work(
        "cycle"
    ).subproblems
