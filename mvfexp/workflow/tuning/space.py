"""The points of the ranges, as Optuna draws them. A parameter is drawn only with an option that has it."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.inputs.yaml_file import Node
from mvfexp.workflow.tuning.ranges import Range
from mvfexp.workflow.tuning.studies import Point, Studies, value_in

if TYPE_CHECKING:
    from optuna import Trial

# A point as Optuna holds it, by the names under which it models the ranges.
Draws = dict[str, float]


def draw_point(studies: Studies, trial: "Trial") -> Point:
    point: Point = {}
    for each in studies.ranges:
        if studies.applies(each.key, point):
            point[each.key] = each.node(each.draw(trial, _name(studies, each, point)))
    return point


def all_draws(studies: Studies, most: int) -> list[Draws] | None:
    """Those of every point, unless there are more than `most`."""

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
