"""A winner at the end of a range may only be the best that the range allowed."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeGuard

from mvfexp.inputs.yaml_file import Node
from mvfexp.report.tuning.record import Edge, Trial
from mvfexp.workflow.tuning.ranges import Interval, Range
from mvfexp.workflow.tuning.studies import Point, Studies

# As shares of a range, on its own scale. A winner is on the edge within the first, and within the second if no trial
# went further.
NEAR, FURTHEST = 0.05, 0.25


def edges_of(studies: Studies, winner: Point, best: dict[str, Any], trials: Sequence[Trial]) -> Iterator[Edge]:
    if len({trial.ratio for trial in trials}) < 2:  # nothing drew the winner to where it is
        return
    for each in studies.ranges:
        if not _is_number(value := best.get(each.key)) or not (interval := _as_interval(each)):
            continue
        if interval.draw_of(value) is None:  # the default has won because every trial failed
            continue
        tried = [interval.share_at(trial.values[each.key]) for trial in trials if each.key in trial.values]
        share = interval.share_at(value)
        for end, outwards, distance, furthest in (
            (interval.low, -1, share, min(tried, default=share)),
            (interval.high, 1, 1 - share, max(tried, default=share)),
        ):
            is_near = distance <= NEAR or (distance <= FURTHEST and share == furthest)
            if is_near if isinstance(each, Interval) else value == end:
                step = 1 if interval.is_whole else 1e-6 * (abs(end) or 1)
                is_limit = not studies.accepts(winner | {each.key: Node(end + outwards * step, each.place)})
                yield Edge(each.key, value, end, is_limit)


def _as_interval(each: Range) -> Interval | None:
    """A choice among three numbers or more has edges too."""
    if isinstance(each, Interval):
        return each
    values = [node.value for node in each.probes]
    if len(values) < 3 or not all(map(_is_number, values)):
        return None
    is_whole = all(isinstance(value, int) for value in values)
    return Interval(each.key, each.place, min(values), max(values), is_log=False, is_whole=is_whole)


def _is_number(value: object) -> TypeGuard[float]:
    return type(value) in (int, float)
