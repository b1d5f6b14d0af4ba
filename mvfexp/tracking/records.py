"""A stored run as MLflow shows it."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from mvfexp.study.outcomes import FAILED, TIMEOUT, gap, unpack
from mvfexp.study.store import StoredRun

RUN_ID_TAG = "mvfexp.run_id"
FINISHED = "FINISHED"
HISTORY_POINTS = 50

_STATES = {FAILED: "FAILED", TIMEOUT: "KILLED"}
_LONGEST_KEY = 250
_LONGEST_VALUE = 5000


class Point(NamedTuple):
    key: str
    value: float
    timestamp: int
    step: int


class Record(NamedTuple):
    """Times are in milliseconds. Each metric's points are in order, with the final value last."""

    run_id: str
    name: str
    state: str
    start_time: int
    end_time: int
    params: dict[str, str]
    tags: dict[str, str]
    points: list[Point]


def state_of(status: str) -> str:
    return _STATES.get(status, FINISHED)


def as_record(run: StoredRun, J_best_known: float | None) -> Record:
    params = {_key(key): str(value)[:_LONGEST_VALUE] for key, value in run.parameters.items()}
    name = f"{params['instance']} · {params['variant']} · seed {params['seed']}"[:_LONGEST_KEY]
    tags = {RUN_ID_TAG: run.run_id, "mvfexp.status": run.status, "mvfexp.reason": run.reason[:_LONGEST_VALUE]}
    tags |= {"mvfexp.version": params["code_version"], "mlflow.source.name": "mvfexp"}
    history = list(_history(run))
    # MLflow takes the point with the last step and time as a metric's value, so the final one must come last.
    end_time = max([int(1000 * run.ended), *(point.timestamp + 1 for point in history)])
    measures = dict(run.measures)
    if "J" in measures and J_best_known is not None:
        measures |= {"J_best_known": J_best_known, "gap": gap(measures["J"], J_best_known)}
    step = int(measures.get("evaluations", 0))
    finals = [Point(key, float(value), end_time, step) for key, value in measures.items() if math.isfinite(value)]
    points = [point for point in history if point.step < step or point.value != measures["J"]] + finals
    return Record(run.run_id, name, state_of(run.status), int(1000 * run.started), end_time, params, tags, points)


def _history(run: StoredRun) -> Iterator[Point]:
    """J against evaluations, thinned evenly. The full trace stays in the study's folder."""
    if run.trace is None:
        return
    trace = unpack(run.trace)
    last = len(trace["J"]) - 1
    rows = sorted({round(last * share / (HISTORY_POINTS - 2)) for share in range(HISTORY_POINTS - 1)})
    yield from dict.fromkeys(
        Point("J", trace["J"][row], int(1000 * (run.started + trace["seconds"][row])), int(trace["evaluations"][row]))
        for row in rows
    )


def _key(name: str) -> str:
    return re.sub(r"[^\w. -]", "_", name)[:_LONGEST_KEY]
