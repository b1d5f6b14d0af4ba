"""Does a user's option give the same run twice? One that keeps state between runs does not, and spoils a study."""

from collections.abc import Sequence
from itertools import islice

from mvfexp.study.dispatch import Dispatcher
from mvfexp.study.outcomes import COUNTERS, TIMEOUT, UNSUCCESSFUL, Outcome
from mvfexp.study.plan import PlannedRun
from mvfexp.study.store import Ending, Store

_COMPARED = ("J_start", "J", *COUNTERS)
_CANDIDATES = 15


def check_repeats(store: Store, dispatcher: Dispatcher, runs: Sequence[PlannedRun]) -> list[str]:
    """What is wrong with the users' options among these stored runs. Each option is checked once for good."""
    options = {key for variant in {run.variant for run in runs} for key in variant.users_options}
    for option_id in sorted(options.difference(store.repeats())):
        if sample := _sample_of(option_id, runs, store):
            run, first = sample
            # Twice on one worker: a new worker's first run would not show what an option remembers.
            again = dispatcher.outcomes_of([[run.task()] * 2])
            store.add_repeat(option_id, _complaint(option_id, run, first, again))
            store.commit()
    return [complaint for key, complaint in store.repeats().items() if complaint and key in options]


def _sample_of(option_id: str, runs: Sequence[PlannedRun], store: Store) -> tuple[PlannedRun, Ending] | None:
    """A run of middling length, in which as few other options as possible could be to blame."""
    own = [run for run in runs if option_id in run.variant.users_options]
    own = [run for run in own if run.variant.limits.get("max_seconds") is None]  # a clock never repeats itself
    fewest = min((len(run.variant.users_options) for run in own), default=0)
    endings = ((run, store.ending(run.run_id)) for run in own if len(run.variant.users_options) == fewest)
    finished = ((run, ending) for run, ending in endings if ending and ending.status not in UNSUCCESSFUL)
    candidates = sorted(islice(finished, _CANDIDATES), key=lambda pair: pair[1].measures.get("evaluations", 0))
    return candidates[len(candidates) // 2] if candidates else None


def _complaint(option_id: str, run: PlannedRun, first: Ending, again: Sequence[Outcome]) -> str:
    """Empty if the run ended the same way again."""
    options = run.variant.users_options
    blamed = options[option_id] + "".join(f" (or {name})" for key, name in options.items() if key != option_id)
    for outcome in (outcome for outcome in again if outcome.status != TIMEOUT):
        if differing := next((key for key in _COMPARED if outcome.measures.get(key) != first.measures.get(key)), None):
            second = outcome.measures.get(differing, f"an error ({outcome.reason})")
            return (
                f"{blamed} is not repeatable: the run {run.title} gave {differing} = "
                f"{first.measures.get(differing)}, and then {second}. Draw from `rng` alone, and keep nothing in a "
                "module's or a class's variables; a rule's memory belongs on `self`."
            )
    return ""
