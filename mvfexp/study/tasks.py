"""What a worker does: one run, or one instance's best known policy or bound. Only a worker imports the solvers."""

import gc
import os
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from mvfexp.museum.model.instance import Instance
from mvfexp.study.calls import Call
from mvfexp.study.identity import random_stream, seed_global_generators
from mvfexp.study.outcomes import Outcome, pack, pack_policy

if TYPE_CHECKING:
    from mvfexp.search.result import SearchResult

# Enough to draw the order in which a rule takes its intervals. `replay` gives all steps.
STORED_STEPS = 400

_loaded_calls: set[str] = set()
_packed_starts: dict[tuple[Instance, bytes], bytes] = {}


@dataclass(frozen=True)
class RunTask:
    """A group that the algorithm names, but that another strategy ignores, has None for its call."""

    task_id: str
    instance: Instance
    stream_name: str
    seed: int
    calls: dict[str, Call | None]
    limits: dict[str, Any]
    is_timed = True

    def prepare(self) -> None:
        _load_code(call for call in self.calls.values() if call)

    def search(self) -> "SearchResult":
        from mvfexp.search.choices import as_rule
        from mvfexp.search.run import execute

        strategies: dict[str, Any] = {group: call and call.bind() for group, call in self.calls.items()}
        if strategies.get("choice"):
            strategies["choice"] = as_rule(strategies["choice"])
        algorithm, start = strategies.pop("algorithm"), strategies.pop("start")
        start_rng, rng = (random_stream(self.seed, self.stream_name, purpose) for purpose in ("start", "search"))
        seed_global_generators(self.seed, self.stream_name)
        return execute(partial(algorithm, **strategies), self.instance, start, start_rng, rng, **self.limits)

    def perform(self) -> Outcome:
        started, elsewhere, result = time.time(), _seconds_elsewhere(), self.search()
        return Outcome(
            self.task_id,
            str(result.status),
            started=started,
            ended=time.time(),
            measures=result.measures(),
            policy=pack_policy(result.policy),
            start=_packed_start(result),
            trace=pack({}, result.trace_columns()),
            steps=_packed_steps(result),
            seconds_elsewhere=_seconds_elsewhere() - elsewhere,
        )


@dataclass(frozen=True)
class YardstickTask:
    task_id: str
    instance: Instance
    is_timed = False

    def prepare(self) -> None:
        _load_code([])

    def perform(self) -> Outcome:
        from mvfexp.museum.control.tail.optimum import solve

        best = solve(self.instance)
        return Outcome(self.task_id, "solved", measures={"J": best.J}, policy=pack_policy(best))


@dataclass(frozen=True)
class BoundTask:
    task_id: str
    instance: Instance
    is_timed = False

    def prepare(self) -> None:
        _load_code([])

    def perform(self) -> Outcome:
        from mvfexp.museum.bound.certify import certify

        bound = certify(self.instance, progress=False)
        return Outcome(self.task_id, "proved", measures={"J": bound.value}, bound=pack(bound.to_dict()))


Task = RunTask | YardstickTask | BoundTask


def _load_code(calls: Iterable[Call]) -> None:
    """Load all that a task needs beforehand, so that its timeout does not pay for that."""
    from mvfexp.museum.search.warmup import compile_kernels

    compile_kernels()
    for call in calls:
        if call.key not in _loaded_calls:
            _loaded_calls.add(call.key)
            seed_global_generators(0, "")  # a module may draw numbers as it loads
            with suppress(Exception):  # the runs that need it will fail, and say why
                call.bind()
            # A full collection over the libraries' objects would outlast a run, and count in its seconds.
            gc.freeze()


def _seconds_elsewhere() -> float:
    """The CPU time so far of this process's other threads, and of its children that have ended."""
    times = os.times()
    return time.process_time() - time.thread_time() + times.children_user + times.children_system


def _packed_start(result: "SearchResult") -> bytes:
    """The runs that follow each other mostly share their start, so the latest is remembered."""
    key = result.start.instance, result.start.rows.tobytes()
    if key not in _packed_starts:
        _packed_starts.clear()
        _packed_starts[key] = pack_policy(result.start)
    return _packed_starts[key]


def _packed_steps(result: "SearchResult") -> bytes:
    """They serve a picture, for which single precision is enough and takes half the room."""
    steps = result.step_columns(STORED_STEPS)
    columns: dict[str, Any] = {name: steps[name].astype("float32") for name in ("start_time", "end_time", "gain")}
    return pack({}, columns | {"kind": steps["kind"].tolist()})
