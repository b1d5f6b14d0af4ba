"""What MLflow is to show, as plain data: a run, and a finished study's summary."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mvfexp.config.labels import SEPARATOR
from mvfexp.problem import gap
from mvfexp.search.result import INFEASIBLE
from mvfexp.study.outcomes import FAILED, TIMEOUT, DamageError, unpack
from mvfexp.study.own_measures import LONGEST_KEY, metric_key, mlflow_key
from mvfexp.study.store import StoredRun
from mvfexp.tracking.descriptions import DESCRIPTION_TAG, LONGEST_TAG, replay_block

RUN_ID_TAG = "mvfexp.run_id"
VARIANT_ID_TAG = "mvfexp.variant_id"
VERSION_TAG = "mvfexp.version"
# "true" on the runs with which the experiment opens; see `summary._earlier_runs_to_show`.
CURRENT_TAG = "mvfexp.current"
NAME_TAG = "mlflow.runName"
SOURCE_TAG = "mlflow.source.name"
COLOUR_TAG = "mlflow.runColor"
# A user can change these in the UI, so a record gives them only to a run that lacks them.
USERS_TAGS = (DESCRIPTION_TAG, COLOUR_TAG)
FINISHED = "FINISHED"
STEP_WORDS = "In the chart of J, the steps are evaluations."
# A point takes 170 bytes in MLflow's database, and the full trace stays in the study's folder.
HISTORY_POINTS = 12

STATES = {FAILED: "FAILED", INFEASIBLE: "FAILED", TIMEOUT: "KILLED"}


class Point(NamedTuple):
    key: str
    value: float
    timestamp: int
    step: int


class Record(NamedTuple):
    """A run of the study, or a variant in its summary. Times are in milliseconds.

    `key` identifies it in its experiment. `finals` stand at step 0, where the UI draws a bar; NaN there means that the
    metric has no value. `history` is that of one further metric, in order.
    """

    key: str
    name: str
    state: str
    start_time: int
    end_time: int
    params: dict[str, str]
    tags: dict[str, str]
    finals: dict[str, float]
    history: list[Point]

    def tags_to_set(self, present: Mapping[str, str]) -> dict[str, str]:
        """For a run that has these tags."""
        kept = {key for key in present if key in USERS_TAGS or present[key] == self.tags.get(key)}
        return {key: value for key, value in self.tags.items() if key not in kept}

    def final_points(self) -> list[Point]:
        return [Point(key, value, self.end_time, 0) for key, value in self.finals.items() if math.isfinite(value)]


class Gap(NamedTuple):
    """Two of a run's metrics."""

    J_best_known: float
    gap: float


class Labels(NamedTuple):
    """What a run is called. That changes as its study sweeps other axes. A summary's row has a variant alone."""

    variant: str
    instance: str = ""
    seed: str = ""

    @property
    def run_name(self) -> str:
        """The UI cuts long names, so it begins with what tells neighbours apart: the last factor, then the instance."""
        last, *others = reversed(self.variant.split(SEPARATOR))
        return " · ".join(filter(None, [last, self.instance, *others, self.seed and f"seed {self.seed}"]))[:LONGEST_KEY]


class SummaryRow(NamedTuple):
    """A variant, with the paragraphs of its description and its artifacts."""

    record: Record
    paragraphs: list[str]
    files: dict[str, bytes]


@dataclass(frozen=True)
class Summary:
    """Texts are Markdown. A study of one run has that run's id, and no rows. `files` are its own, or a tuning's.

    `current` has the runs with which the experiment opens, by their ids.
    """

    runs_view: str
    current: dict[str, Labels] = field(default_factory=dict)
    gaps: dict[str, Gap] = field(default_factory=dict)
    rows: list[SummaryRow] = field(default_factory=list)
    view: str = ""
    verdict: list[str] = field(default_factory=list)
    single_run_id: str = ""
    files: dict[str, bytes] = field(default_factory=dict)


def as_record(run: StoredRun, J_best_known: float | None, folder: Path) -> Record:
    params = as_params(run.parameters)
    maximise = run.parameters.get("maximise", True)  # the first two releases did not record it
    tags = {"mvfexp.status": run.status, "mvfexp.reason": run.reason[:LONGEST_TAG], VERSION_TAG: params["code_version"]}
    tags |= {SOURCE_TAG: "mvfexp", CURRENT_TAG: "true"}
    command = replay_block(folder, run.run_id)
    steps = STEP_WORDS if "evaluations" in run.measures else "In the chart of J, the steps are milliseconds."
    tags[DESCRIPTION_TAG] = f"{steps} For its solution as a file, repeat this run:\n\n{command}"
    history = list(_history(run))
    # MLflow takes the point with the last step and time as a metric's value, so the final one must come last.
    end_time = max([int(1000 * run.ended), *(point.timestamp + 1 for point in history)])
    finals = {metric_key(key): float(value) for key, value in run.measures.items()}
    if math.isfinite(J := finals.pop("J", math.nan)):
        step = int(finals.get("evaluations", 1000 * finals.get("seconds", 0)))
        history = [point for point in history if point.step < step or point.value != J]
        history.append(Point("J", J, end_time, step))
        if J_best_known is not None:
            finals |= {"J_best_known": J_best_known, "gap": gap(J, J_best_known, maximise)}
    name = Labels(params["variant"], params["instance"], params["seed"]).run_name
    state = STATES.get(run.status, FINISHED)
    return Record(run.run_id, name, state, int(1000 * run.started), end_time, params, tags, finals, history)


def as_params(parameters: Mapping[str, Any]) -> dict[str, str]:
    return {mlflow_key(key): str(value)[:LONGEST_TAG] for key, value in parameters.items()}


def _history(run: StoredRun) -> Iterator[Point]:
    """J against evaluations, or else milliseconds, thinned evenly, with room left for the final point."""
    try:
        trace = unpack(run.trace) if run.trace else None
    except DamageError:
        trace = None  # the run's results are still good, and the report warns of its trace
    if trace is None:
        return
    last = len(trace["J"]) - 1
    rows = sorted({round(last * share / (HISTORY_POINTS - 2)) for share in range(HISTORY_POINTS - 1)})
    columns = (np.take(trace[name], rows).tolist() for name in ("J", "seconds", "evaluations"))
    yield from dict.fromkeys(
        Point(
            "J",
            float(J),
            int(1000 * (run.started + seconds)),
            int(1000 * seconds if math.isnan(evaluations) else evaluations),
        )
        for J, seconds, evaluations in zip(*columns, strict=True)
    )
