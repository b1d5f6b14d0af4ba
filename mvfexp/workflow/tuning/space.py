"""The points of the ranges, as Optuna draws them, and their edges. A parameter is drawn only with its option."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeGuard

from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.inputs.yaml_file import Node
from mvfexp.report.tuning.record import Edge, Trial
from mvfexp.workflow.tuning.ranges import NumberRange, Range
from mvfexp.workflow.tuning.studies import Point, Studies, value_in

if TYPE_CHECKING:
    import optuna

# A point as Optuna holds it, by the names under which it models the ranges.
Draws = dict[str, float]
# As shares of a range, on its own scale. A winner is on the edge within the first, and within the second if no trial
# went further.
NEAR, FURTHEST = 0.05, 0.25


def draw_point(studies: Studies, trial: "optuna.Trial") -> Point:
    point: Point = {}
    for each in studies.ranges:
        if studies.applies(each.key, point):
            point[each.key] = each.node(each.draw(trial, _name(studies, each, point)))
    return point


def all_draws(studies: Studies, most: int) -> list[Draws] | None:
    """The draws of every point, unless there are more than `most`."""

    def completed(ranges: list[Range], point: Point, draws: Draws) -> Iterator[Draws]:
        if not ranges:
            yield draws
        elif studies.applies((each := ranges[0]).key, point):
            name = _name(studies, each, point)
            for drawn in each.all_draws or ():
                yield from completed(ranges[1:], point | {each.key: each.node(drawn)}, draws | {name: drawn})
        else:
            yield from completed(ranges[1:], point, draws)

    if any(each.all_draws is None for each in studies.ranges):
        return None
    found = list(islice(completed(studies.ranges, {}, {}), most + 1))
    return found if len(found) <= most else None


def draws_of_default(studies: Studies) -> Draws | None:
    """None if the default lies outside the ranges."""
    default = studies.default.variants[0]
    point: Point = {}
    draws: Draws = {}
    for each in studies.ranges:
        if not studies.applies(each.key, point):
            continue
        value = value_in(default, each.key)
        drawn: float | None
        if each.key in STRATEGY_GROUPS:
            names = [studies.option_name(each.key, {each.key: option}) for option in each.probes]
            drawn = names.index(value) if value in names else None
        else:
            drawn = each.draw_of(value)
        if drawn is None:
            return None
        draws[_name(studies, each, point)] = drawn
        point[each.key] = each.node(drawn) if each.key in STRATEGY_GROUPS else Node(value, each.place)
    # A baseline may differ from every trial in a key that has no range.
    return draws if studies.training(point).variants[0].label == default.label else None


def _name(studies: Studies, each: Range, point: Point) -> str:
    """A parameter of one option says nothing about its namesake in another."""
    group, dot, _ = each.key.partition(".")
    return f"{each.key} of {studies.option_name(group, point)}" if dot else each.key


def edges_of(studies: Studies, winner: Point, best: dict[str, Any], trials: Sequence[Trial]) -> Iterator[Edge]:
    """A winner at the end of a range may only be the best that the range allowed."""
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
            if is_near if isinstance(each, NumberRange) else value == end:
                step = 1 if interval.is_whole else 1e-6 * (abs(end) or 1)
                is_limit = not studies.accepts(winner | {each.key: Node(end + outwards * step, each.place)})
                # Short of a limit, the search could have gone further, and no wider range would help it.
                if value == end or not is_limit:
                    yield Edge(each.key, value, end, is_limit)


def _as_interval(each: Range) -> NumberRange | None:
    """A choice among three numbers or more has edges too."""
    if isinstance(each, NumberRange):
        return each
    values = [node.value for node in each.probes]
    if len(values) < 3 or not all(map(_is_number, values)):
        return None
    is_whole = all(isinstance(value, int) for value in values)
    return NumberRange(each.key, each.place, min(values), max(values), is_log=False, is_whole=is_whole)


def _is_number(value: object) -> TypeGuard[float]:
    return type(value) in (int, float)
