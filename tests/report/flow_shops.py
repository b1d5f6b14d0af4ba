"""An invented study of the kind that a flow shop paper has: 120 instances in 12 classes, and 6 variants."""

import numpy as np

from tests.report.invented import study

SIZES = [(20, 5), (20, 10), (20, 20), (50, 5), (50, 10), (50, 20), (100, 5), (100, 10), (100, 20), (200, 10), (200, 20)]
SIZES += [(500, 20)]
NAMES = [f"ta{number:03}" for number in range(1, 121)]
# By variant, its usual gap.
GAPS = {
    "multi_start": 0.03,
    "iterated_local_search": 0.008,
    "simulated_annealing": 0.0081,
    "tabu_search": 0.02,
    "variable_neighbourhood_search": 0.012,
    "random_search": 0.12,
}
BUDGET = 300


def best_known(number):
    jobs, machines = SIZES[number // 10]
    return 50 * jobs + 60 * machines + number


def history(variant, number, seed):
    """In scores, which are −J. One run fails."""
    if (variant, number, seed) == ("tabu_search", 3, 1):
        return None
    jobs, machines = SIZES[number // 10]
    rng = np.random.default_rng([list(GAPS).index(variant), number, seed])
    end = GAPS[variant] * machines / 10 * rng.uniform(0, 2)
    steps = [(1, 0.5), (jobs * machines * 3, 0.25 + end / 2), (jobs * machines * 30, 0.02 + end)]
    steps += [(jobs * machines * int(rng.integers(40, BUDGET)), end), (jobs * machines * BUDGET, end)]
    return [(spent, -round(best_known(number) * (1 + gap))) for spent, gap in steps]


def stored(folder):
    return study(
        folder,
        {variant: {"algorithm": variant} for variant in GAPS},
        history,
        NAMES,
        seeds=3,
        sign=-1,
        best_known=[-best_known(number) for number in range(120)],
        columns=lambda number: dict(zip(("jobs", "machines"), SIZES[number // 10], strict=True)),
        status="budget",
        limits={"max_evaluations": BUDGET},
        classes=["jobs", "machines"],
        budget_per=["jobs", "machines"],
        budget_factors=[float(np.prod(SIZES[number // 10])) for number in range(120)],
        published={"NEH": {name: round(1.033 * best_known(number)) for number, name in enumerate(NAMES[:115])}},
    )
