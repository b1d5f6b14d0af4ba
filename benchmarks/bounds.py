"""How far `certify`'s bound lies above the best known J, and what it costs to build and to check."""

import json
import statistics
import time
from itertools import count, islice

import mvfexp
from benchmarks.measuring import reference_policies

GENERATED = range(1, 31)
CLOSING_EARLY = 5


def main() -> None:
    print(f"{'instance':<14}{'bound / J - 1':>14}{'CPU s':>8}{'check s':>9}{'cells':>7}{'kB':>6}")
    named = [gap(name, policy.instance) for name, policy in reference_policies().items()]
    generated = [gap(f"generated_{seed}", mvfexp.generate_instance(seed)) for seed in GENERATED]
    print(
        f"named: median {statistics.median(named):.3%} (aim: 0.5%), "
        f"{sum(each <= 0.01 for each in named)} of {len(named)} within 1% (aim: 9)"
    )
    print(
        f"generated: median {statistics.median(generated):.3%} (aim: 1%), "
        f"{sum(each <= 0.01 for each in generated)} of {len(generated)} within 1%, worst {max(generated):.3%}"
    )
    closing_early()


def closing_early() -> None:
    """The hard kind, which the first generated instances lack."""
    further = ((seed, mvfexp.generate_instance(seed)) for seed in count(GENERATED.stop))
    early = ((seed, instance) for seed, instance in further if instance.T_bar > mvfexp.solve(instance).T)
    for seed, instance in islice(early, CLOSING_EARLY):
        gap(f"generated_{seed}", instance)


def gap(name: str, instance: mvfexp.Instance) -> float:
    best = mvfexp.solve(instance)
    started = time.process_time()
    content = mvfexp.certify(instance, progress=False).to_dict()
    built = time.process_time()
    above = mvfexp.Bound.from_dict(content).value / best.J - 1
    checked = time.process_time()
    cells = (len(content["t"]) - 1) * (len(content["y"]) - 1) * (len(content["w"]) - 1)
    print(
        f"{name:<14}{above:>14.3%}{built - started:>8.1f}{checked - built:>9.2f}{cells:>7}"
        f"{len(json.dumps(content)) / 1000:>6.0f}{'  closes early' * (instance.T_bar > best.T)}"
    )
    return above
