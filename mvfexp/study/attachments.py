"""What is computed and stored beside a study's runs, once they are done: proofs of bounds, and a user's pictures."""

from collections.abc import Iterable, Sequence

from mvfexp.errors import warn
from mvfexp.study.dispatch import Dispatcher
from mvfexp.study.outcomes import UNSUCCESSFUL
from mvfexp.study.plan import PlannedInstance, PlannedRun
from mvfexp.study.problem_record import ProblemRecord
from mvfexp.study.progress import Progress
from mvfexp.study.store import Store
from mvfexp.study.tasks import PictureTask

_PICTURED_INSTANCES = 3


def add_bounds(store: Store, dispatcher: Dispatcher, instances: Iterable[PlannedInstance]) -> None:
    stored = store.bounds()
    lacking = {each.bound.task_id: each for each in instances if each.bound.task_id not in stored}
    with Progress("Upper bounds", "instance", len(lacking)) as progress:
        portions = [[instance.bound] for instance in lacking.values()]
        for outcomes in dispatcher.perform(portions, lambda: progress.advance([])):
            for outcome in outcomes:
                if outcome.status in UNSUCCESSFUL:
                    warn(f"{lacking[outcome.task_id].name} has no upper bound: {outcome.reason}")
                else:
                    store.add_bound(outcome)
            store.commit()
            progress.advance([0.0] * len(outcomes))


def add_pictures(store: Store, dispatcher: Dispatcher, runs: Sequence[PlannedRun], problem: ProblemRecord) -> None:
    """Of the best run on each of the first few instances, and of its start."""
    first = list(dict.fromkeys(run.instance.name for run in runs))[:_PICTURED_INSTANCES]
    best: dict[str, tuple[float, PlannedRun]] = {}
    for run in (run for run in runs if run.instance.name in first):
        if (ending := store.ending(run.run_id)) and ending.status not in UNSUCCESSFUL:
            score = problem.sign * ending.measures["J"]
            if run.instance.name not in best or score > best[run.instance.name][0]:
                best[run.instance.name] = score, run
    portions, drawn = [], store.pictured_runs()
    for run in (run for _, run in best.values() if run.run_id not in drawn):
        solutions = store.start_solution(run.run_id), store.solution(run.run_id)
        portions.append([PictureTask(run.run_id, run.instance.packed, tuple(filter(None, solutions)))])
    outcomes = dispatcher.outcomes_of(portions)
    for outcome in outcomes:
        if outcome.status not in UNSUCCESSFUL:
            store.add_pictures(outcome)
    store.commit()
    for reason in {outcome.reason for outcome in outcomes if outcome.status in UNSUCCESSFUL}:
        warn(f"The report lacks a picture, since `draw` failed: {reason}")
