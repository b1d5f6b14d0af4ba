"""The search of a tuning, as plain data. All of it concerns the training instances, so none of it is a claim."""

from typing import Any, NamedTuple

FORMAT = "mvf-tuning/1"
FILE_NAME = "tuning.json"
PAGE_NAME = "tuning.html"
# Of the page's figures and tables, which stand among those of the confirmation's report.
PREFIX = "tuning_"

FINISHED, RACED_OUT, LOST = "finished", "raced out", "failed"


class Extent(NamedTuple):
    """The range of a tuned number."""

    low: float
    high: float
    is_log: bool
    is_whole: bool


class Trial(NamedTuple):
    """`ratio` is the geometric mean of its metric over the default's: an estimate if raced out, and None if failed."""

    label: str
    values: dict[str, Any]
    status: str
    instances: int
    ratio: float | None
    reason: str = ""


class Edge(NamedTuple):
    """The winner's `value` lies at or near this `end` of its range. `is_limit` if the parameter can go no further."""

    key: str
    value: float
    end: float
    is_limit: bool


class Search(NamedTuple):
    """`extents` has every tuned key, with None for a choice. `default` and `best` have those that have an effect.

    `by_shortfall` if a trial's ratio compares its J with the default's, for want of best known values.
    """

    extents: dict[str, Extent | None]
    default: dict[str, Any]
    best: dict[str, Any]
    trials: list[Trial]
    instances: list[str]
    runs: int
    edges: list[Edge]
    by_shortfall: bool
    sampler: dict[str, Any]

    @property
    def all_tie(self) -> bool:
        return len(self.trials) > 1 and {trial.ratio for trial in self.trials} == {1}

    def with_status(self, status: str) -> list[Trial]:
        return [trial for trial in self.trials if trial.status == status]

    def trial_rows(self) -> list[dict[str, Any]]:
        fields = ("status", "instances", "ratio", "reason")
        return [
            {"trial": number, **trial.values, **{field: getattr(trial, field) for field in fields}}
            for number, trial in enumerate(self.trials, start=1)
        ]
