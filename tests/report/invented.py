"""Studies whose runs are made up, so that a test knows what their report must say."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from pathlib import Path

import pandas as pd

from mvfexp import Problem
from mvfexp.study.manifest import Entry, Manifest, write_manifest
from mvfexp.study.outcomes import Outcome, pack
from mvfexp.study.packed_instance import PackedInstance
from mvfexp.study.problem_record import ProblemRecord
from mvfexp.study.store import open_store
from mvfexp.user_code.calls import Call
from mvfexp.workflow.results import StudyResults

BEST_KNOWN = 100.0
REASON = "ZeroDivisionError: <oops>" + ", and so on" * 30

# (evaluations, J) at the start and at each improvement; the last point is where the run ends. None is a failed run.
History = Sequence[tuple[int, float]] | None


def frame(values: Mapping[str, Sequence[float]], metric: str = "score") -> pd.DataFrame:
    """One seed for each variant and instance."""
    rows = [(variant, number, 0, value) for variant, own in values.items() for number, value in enumerate(own)]
    return pd.DataFrame(rows, columns=["variant", "instance", "seed", metric])


def study(
    folder: Path,
    variants: Mapping[str, Mapping[str, str]] | Sequence[str],
    history: Callable[[str, int, int], History],
    instances: int | Sequence[str] = 8,
    seeds: int = 1,
    name: str = "invented",
    sign: int = 1,
    shift: float = 0.0,
    best_known: Sequence[float] | None = None,
    columns: Callable[[int], dict] = lambda _: {},
    status: str = "local_optimum",
    limits: Mapping[str, float] | None = None,
    **settings,
) -> StudyResults:
    """Store `history(variant, instance's number, seed)` for every run. A mapping gives each variant's levels.

    The problem is none of ours. Each J is stored as `sign * (J + shift)`, so with a sign of −1 it is minimised.
    `best_known` and `columns` go by the instance's number, and `settings` are further fields of the manifest.
    """
    levels = variants if isinstance(variants, Mapping) else {variant: {"algorithm": variant} for variant in variants}
    names = [f"instance_{number}" for number in range(instances)] if isinstance(instances, int) else list(instances)
    runs = {f"run{index}": run for index, run in enumerate(product(range(len(names)), range(seeds), levels))}
    folder.mkdir(parents=True, exist_ok=True)
    with open_store(folder, create=True) as store:
        for number, best in enumerate(best_known or [BEST_KNOWN] * len(names)):
            known = Outcome(f"known{number}", "finished", measures={} if best is None else {"J": sign * (best + shift)})
            store.add_best_known(known, PackedInstance.of(Problem(), Call("mvfexp.Problem", {})), None)
        for run_id, (instance, seed, variant) in runs.items():
            outcome = _outcome(run_id, history(variant, instance, seed), sign, shift, status)
            store.add_run(outcome, f"known{instance}", {})
        store.commit()
    manifest = Manifest(
        name=name,
        command=f"python -m mvfexp name={name}",
        versions={"mvfexp": "0.1.0"},
        problem=ProblemRecord("invented", sign > 0, "its source", None),
        factors=list(next(iter(levels.values()))),
        instances=[{"instance": instance, **columns(number)} for number, instance in enumerate(names)],
        variants=[{"variant": variant, "tolerance": 1e-9, **(limits or {}), **own} for variant, own in levels.items()],
        best_known_ids=[f"known{number}" for number in range(len(names))],
        runs=[
            Entry(run_id, instance, list(levels).index(variant), seed, seed)
            for run_id, (instance, seed, variant) in runs.items()
        ],
        **settings,
    )
    write_manifest(folder, manifest)
    return StudyResults.load(folder)


def _outcome(run_id: str, history: History, sign: int, shift: float, status: str) -> Outcome:
    if history is None:
        return Outcome(run_id, "failed", REASON)
    spent, J = history[-1]
    rises = [point for index, point in enumerate(history) if index == 0 or point[1] > history[index - 1][1]]
    evaluations, values = map(list, zip(*rises, strict=True))
    values, J = [sign * (value + shift) for value in values], sign * (J + shift)
    measures = {"J_start": values[0], "J": J, "evaluations": spent, "seconds": spent / 1000}
    trace = {"evaluations": evaluations, "seconds": [count / 1000 for count in evaluations], "J": values}
    return Outcome(run_id, status, measures=measures, trace=pack(trace))
