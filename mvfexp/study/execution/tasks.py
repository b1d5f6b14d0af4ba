"""What a worker does: one run, or one instance's yardstick. Only a worker imports the solvers."""

import gc
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from mvfexp.model.instance import Instance
from mvfexp.study.calls import Call
from mvfexp.study.identity import random_stream
from mvfexp.study.outcomes import Outcome, pack
from mvfexp.study.user_code import Sources, import_function, serve_imports_from


@dataclass(frozen=True)
class RunTask:
    """A group that the algorithm names, but that another strategy ignores, has None for its call."""

    task_id: str
    instance: Instance
    stream_name: str
    seed: int
    calls: dict[str, Call | None]
    limits: dict[str, Any]

    def perform(self) -> Outcome:
        from mvfexp.search.run import execute

        started = time.time()
        strategies: dict[str, Any] = {group: call and call.bind() for group, call in self.calls.items()}
        algorithm, start = strategies.pop("algorithm"), strategies.pop("start")
        start_rng, rng = (random_stream(self.seed, self.stream_name, purpose) for purpose in ("start", "search"))
        result = execute(partial(algorithm, **strategies), self.instance, start, start_rng, rng, **self.limits)
        trace = dict(zip(result.trace[0]._fields, zip(*result.trace, strict=True), strict=True))
        bulk = pack(result.policy.to_dict()), pack(result.start.to_dict()), pack(trace)
        return Outcome(self.task_id, str(result.status), "", started, time.time(), result.measures(), *bulk)


@dataclass(frozen=True)
class YardstickTask:
    task_id: str
    instance: Instance

    def perform(self) -> Outcome:
        from mvfexp.control.tail.optimum import solve

        best = solve(self.instance)
        return Outcome(self.task_id, "solved", measures={"J": best.J}, policy=pack(best.to_dict()))


Task = RunTask | YardstickTask


def prepare(sources: Sources, targets: list[str]) -> None:
    """Load all code now, so that no task's timeout pays for it."""
    from mvfexp.search.warmup import compile_kernels

    serve_imports_from(sources)
    compile_kernels()
    for target in targets:
        with suppress(Exception):  # the runs that need it will fail, and say why
            import_function(target)
    # A full collection over the libraries' objects would outlast a run, and count in the seconds of the one it hit.
    gc.freeze()
