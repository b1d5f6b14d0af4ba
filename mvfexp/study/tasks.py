"""What a worker does: one run, or what is needed once for an instance. Only a worker imports the searches."""

import gc
import io
import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mvfexp.errors import InputError, describe
from mvfexp.identity import random_stream, seed_global_generators
from mvfexp.meter import Meter, metered
from mvfexp.plain_data import pack_data
from mvfexp.problem import Problem, defines, fields_of
from mvfexp.search.result import INFEASIBLE
from mvfexp.study.outcomes import Outcome, pack
from mvfexp.study.own_measures import as_columns, as_mapping, as_number
from mvfexp.study.packed_instance import PackedInstance
from mvfexp.user_code.calls import Call

if TYPE_CHECKING:
    from mvfexp.search.adapter import Adapter
    from mvfexp.search.result import SearchResult

# Each with its group.
Options = Iterable[tuple[str, Call | None]]

_loaded: set[str] = set()


@dataclass(frozen=True)
class RunTask:
    """A group that the algorithm names, but that another strategy ignores, has None for its call.

    `best_known` is a table's value for the instance, which goes before that of its class.
    """

    task_id: str
    instance: PackedInstance
    stream_name: str
    seed: int
    calls: dict[str, Call | None]
    limits: dict[str, Any]
    best_known: float | None = None
    is_timed = True

    def prepare(self) -> None:
        _load_code(self.instance, self.calls.items())

    def search(self) -> "SearchResult":
        from mvfexp.search.choices import as_rule
        from mvfexp.search.run import execute

        instance, best_known = _built(self.instance), self.best_known
        strategies: dict[str, Any] = {group: call and _bound(call) for group, call in self.calls.items()}
        if strategies.get("choice"):
            strategies["choice"] = as_rule(strategies["choice"])
        algorithm, start = strategies.pop("algorithm"), strategies.pop("start")
        start_rng, rng = (random_stream(self.seed, self.stream_name, purpose) for purpose in ("start", "search"))
        if best_known is None and self.limits.get("target_gap") is not None:
            best_known = _own_best_known(self.instance)
        seed_global_generators(self.seed, self.stream_name)
        return execute(
            partial(algorithm, **strategies), instance, start, start_rng, rng, **self.limits, best_known=best_known
        )

    def perform(self) -> Outcome:
        from mvfexp.search.adapter import adapter_for

        started, result = time.time(), self.search()
        ended, adapter = time.time(), adapter_for(result.instance)
        counts = {name: count for name, count in result.counts().items() if not math.isnan(count)}
        outcome = Outcome(self.task_id, str(result.status), "", started, ended, counts, complaint=result.doubt)
        if result.status == INFEASIBLE:
            return replace(outcome, reason="it found no feasible solution", start=adapter.pack(result.start))
        steps = result.stored_steps()
        return replace(
            outcome,
            measures=counts | as_columns(result.instance.measures(result.solution), fields_of(result.instance)),
            solution=adapter.pack(result.solution),
            start=adapter.pack(result.start),
            trace=pack({}, result.trace_columns()),
            steps=pack({}, steps) if steps else None,
        )


@dataclass(frozen=True)
class StartCheckTask:
    """Draws a run's start alone, to find what would fail every run only after its search. That is its `complaint`.

    If the start itself fails, so does this task, and it is left to the runs to say why.
    """

    run: RunTask
    is_timed = True

    @property
    def task_id(self) -> str:
        return self.run.task_id

    def prepare(self) -> None:
        self.run.prepare()

    def perform(self) -> Outcome:
        run, adapter = self.run, _adapter(self.run.instance)
        instance, call = adapter.instance, run.calls["start"]
        assert call is not None
        start, rng = _bound(call), random_stream(run.seed, run.stream_name, "start")
        seed_global_generators(run.seed, run.stream_name)
        has_plain_solutions = not defines(type(instance), "search_adapter")
        with metered(Meter()):
            solution = start(instance, rng) if has_plain_solutions else adapter.drawn(start, rng)
        try:
            adapter.pack(solution)
            measures = as_columns(_measures_of_start(instance, solution), fields_of(instance))
        except InputError as error:
            return Outcome(self.task_id, "checked", complaint=str(error))
        return Outcome(self.task_id, "checked", measures=measures)


@dataclass(frozen=True)
class BestKnownTask:
    """The instance's best known value, as `J`, and its features. `best_known` is a table's value."""

    task_id: str
    instance: PackedInstance
    best_known: float | None = None
    is_timed = False

    def prepare(self) -> None:
        _load_code(self.instance)

    def perform(self) -> Outcome:
        adapter = _adapter(self.instance)
        J, solution = _best_known(adapter) if self.best_known is None else (self.best_known, None)
        features, complaint = _features(adapter.instance)
        return Outcome(
            self.task_id,
            "solved",
            measures={} if J is None else {"J": J},
            solution=None if solution is None else adapter.pack(solution),
            features=features,
            complaint=complaint,
        )


@dataclass(frozen=True)
class BoundTask:
    task_id: str
    instance: PackedInstance
    is_timed = False

    def prepare(self) -> None:
        _load_code(self.instance)

    def perform(self) -> Outcome:
        J, proof = _adapter(self.instance).bound()
        return Outcome(self.task_id, "proved", measures={"J": J}, attachment=pack(proof))


@dataclass(frozen=True)
class PictureTask:
    """A PNG of each of some packed solutions. They are stored, since a report runs none of a user's code."""

    task_id: str
    instance: PackedInstance
    solutions: tuple[bytes, ...]
    is_timed = False

    def prepare(self) -> None:
        _load_code(self.instance)

    def perform(self) -> Outcome:
        from matplotlib.figure import Figure

        adapter, pictures = _adapter(self.instance), []
        for packed in self.solutions:
            figure, file = Figure(figsize=(4.5, 3.4), layout="constrained"), io.BytesIO()
            adapter.instance.draw(adapter.unpack(packed), figure.subplots())
            figure.savefig(file, format="png", dpi=140)
            pictures.append(np.frombuffer(file.getvalue(), np.uint8))
        return Outcome(self.task_id, "drawn", attachment=pack_data(pictures))


Task = RunTask | StartCheckTask | BestKnownTask | BoundTask | PictureTask


def prepare_problem(instance: PackedInstance, options: Options) -> None:
    """Compile what the problem needs for these options. If this fails, so will the runs, and they say why."""
    with suppress(Exception):
        _adapter(instance).prepare([(group, call.target) for group, call in options if call])


def _load_code(instance: PackedInstance, options: Options = ()) -> None:
    """Load all that a task needs beforehand, so that its timeout does not pay for that."""
    for group, call in (("problem", instance.problem), *options):
        if call and call.key not in _loaded:
            _loaded.add(call.key)
            with suppress(Exception):  # the runs that need it will fail, and say why
                _bound(call)
            prepare_problem(instance, [(group, call)])
            # A full collection over the libraries' objects would outlast a run, and count in its seconds.
            gc.freeze()


def _adapter(instance: PackedInstance) -> "Adapter":
    from mvfexp.search.adapter import adapter_for

    return adapter_for(_built(instance))


def _bound(call: Call) -> Callable[..., Any]:
    """Load an option. A user's module may draw random numbers as it loads, and must draw the same everywhere."""
    if call.bundle:
        seed_global_generators(0, "")
    return call.bind()


def _built(instance: PackedInstance) -> Problem:
    """Build an instance. A user's class may draw random numbers meanwhile, and must draw the same every time."""
    if instance.problem.bundle:
        _bound(instance.problem)
        seed_global_generators(0, "")
    return instance.load()


def _best_known(adapter: "Adapter") -> tuple[float | None, Any]:
    seed_global_generators(0, "")
    J, solution = adapter.best_known()
    if J is not None and not (isinstance(J, Real) and math.isfinite(J)):
        raise InputError(f"`best_known` gave {J!r:.80}, but must give a finite number, or None.")
    return None if J is None else float(J), solution


@lru_cache(maxsize=1)
def _own_best_known(instance: PackedInstance) -> float | None:
    """For `target_gap`. It may cost as much as a run, and successive runs mostly share their instance."""
    return _best_known(_adapter(instance))[0]


def _measures_of_start(instance: Problem, start: Any) -> object:
    """A measure may be undefined for a start, and still be defined for a result."""
    try:
        answer = instance.measures(start)
    except Exception:
        return {}
    return {name: 0 if value is None else value for name, value in answer.items()} if type(answer) is dict else answer


def _features(instance: Problem) -> tuple[dict[str, float], str]:
    """Those that are numbers, and what is wrong with any other. No result depends on them, so they fail nothing."""
    features, complaint = {}, ""
    try:
        for name, value in as_mapping("features", instance.features()).items():
            try:
                features[str(name)] = as_number("features", name, value)
            except InputError as error:
                complaint = str(error)
    except Exception as error:
        complaint = str(error) if isinstance(error, InputError) else f"`features` raised {describe(error)}."
    return features, complaint
