"""The study that a point of the ranges stands for. It is composed as any study is, and so gives the same runs."""

from dataclasses import replace
from typing import Any

from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.config.draft import Draft
from mvfexp.config.labels import NO_EFFECT, axes_of_variants, spelt
from mvfexp.config.picks import refuse_duplicates
from mvfexp.config.settings import INSTANCE_LISTS
from mvfexp.config.strategies import check_settable, settable
from mvfexp.config.study import Study
from mvfexp.config.variants import Variant
from mvfexp.errors import InputError
from mvfexp.inputs.text import find
from mvfexp.inputs.yaml_file import Node
from mvfexp.workflow.tuning.ranges import NumberRange, Range
from mvfexp.workflow.tuning.request import Request
from mvfexp.workflow.tuning.split import generated_sets, given_objects, refuse_overlap, table_sets

# Values by key. A key that is left out has its default.
Point = dict[str, Node]


class Studies:
    """All that can be refused is refused on creation, before any run."""

    def __init__(self, request: Request) -> None:
        self.request = request
        # An option comes before its parameters, since it decides which there are.
        self.ranges = sorted(request.ranges, key=lambda each: "." in each.key)
        self.baseline: Point = {key: nodes[0] for key, nodes in request.baseline.sweep.items() if nodes}
        self.baseline |= request.baseline.settings
        self._keys = axes_of_variants(dict.fromkeys([*(each.key for each in self.ranges), *self.baseline]))
        # Instances that are given as objects imply the problem.
        objects = [*given_objects("train", request.train), *given_objects("confirm", request.confirm)]
        if objects:
            request.fixed.sweep["instance"] = objects[:1]
        # One draft for all trials, so that they run the same code, whatever is edited meanwhile.
        self._draft = Draft(request.catalogue, request.experiment, request.fixed)
        composed = self._draft.composed
        self._axes = composed.axes
        self.stated = composed.stated_keys
        self._refuse_sweeps()
        for group in STRATEGY_GROUPS:
            self._check_options(group)

        if all(composed.settings[key].value is None for key in INSTANCE_LISTS):
            self._training, self._confirming = generated_sets(request.train, request.confirm)
        else:
            rows = dict.fromkeys(named.base for named in self._draft.instances()[0])
            self._training, self._confirming = table_sets(request.train, request.confirm, list(rows))
        self.notes = [note for each in self.ranges for note in self._probe(each)]
        try:
            self.default = self.training(self.baseline)
        except InputError as error:
            raise InputError(
                f"The winner is compared with the default, but that cannot run: {error} "
                f"For the default alone, write baseline.{self.ranges[-1].key}=…."
            ) from error
        # An algorithm that needs a budget spends it all, so only its quality can be tuned.
        spends_all = "max_evaluations" in self.default.variants[0].strategies["algorithm"].needs
        if spends_all and "metric" not in self.stated:
            self.default = replace(self.default, settings=replace(self.default.settings, metric="gap"))
        refuse_overlap(self.default.instances, self.confirming(self.baseline).instances)

    def training(self, point: Point) -> Study:
        return self._study(point, self._training)

    def confirming(self, *points: Point) -> Study:
        """With a variant for each point that differs from those before it."""
        studies = [self._study(point, self._confirming) for point in points]
        variants = list({study.variants[0].label: study.variants[0] for study in studies}.values())
        factors = [key for key in self._keys if len({spelt(value_in(each, key)) for each in variants}) > 1]
        return replace(_with_variants(studies[0], variants), factors=factors, settings=self.default.settings)

    def accepts(self, point: Point) -> bool:
        try:
            self.training(point)
        except InputError:
            return False
        return True

    def tuned_values(self, variant: Variant) -> dict[str, Any]:
        """Of the keys with a range, those that have an effect on this variant."""
        return _values(variant, [each.key for each in self.ranges])

    def option_name(self, group: str, point: Point) -> str:
        return self._draft.option(group, self._option(group, point)).name

    def applies(self, key: str, point: Point) -> bool:
        """False for a parameter that the point's option lacks."""
        group, dot, parameter = key.partition(".")
        return not dot or bool(find(parameter, settable(group, self._draft.option(group, self._option(group, point)))))

    def _option(self, group: str, point: Point) -> Node:
        return point.get(group, self._axes[group][0])

    def _options(self, group: str) -> list[Node]:
        return next((each.probes for each in self.ranges if each.key == group), self._axes[group])

    def _study(self, point: Point, instances: list[Node]) -> Study:
        values = {axis: self._axes[axis][0] for axis in axes_of_variants(self._axes) if axis in self.stated} | point
        changes = {key: [node] if self.applies(key, point) else None for key, node in values.items()}
        study, *others = self._draft.with_axes(changes | {"instance": instances}).studies()
        if others or len(study.variants) > 1:
            raise InputError("A tuning tries one setting at a time, so none may follow the instance or the seed.")
        return _with_variants(study, [_labelled(study.variants[0], self._keys)])

    def _refuse_sweeps(self) -> None:
        tuned = [each.key for each in self.ranges]
        for axis in axes_of_variants(self._axes):
            if len(nodes := self._axes[axis]) > 1 and axis not in tuned:
                raise InputError(
                    f"{nodes[0].place}: {axis} is swept, but a tuning tries one setting at a time. "
                    f"Give {axis} one value, or let the search pick with {axis}=choice(…)."
                )

    def _check_options(self, group: str) -> None:
        stated = {axis: nodes[0].place for axis, nodes in self._axes.items()}
        options = self._options(group)
        refuse_duplicates(group, [Node(self._draft.option(group, node).name, node.place) for node in options])
        self._refuse_unknown(group, options, stated | {each.key: each.place for each in self.ranges})
        default = [self._option(group, self.baseline)]
        self._refuse_unknown(group, default, {key: f"baseline.{key}" for key in self.baseline})

    def _refuse_unknown(self, group: str, entries: list[Node], places: dict[str, str]) -> None:
        options = [self._draft.option(group, entry) for entry in entries]
        for key, place in places.items():
            if key.startswith(f"{group}."):
                check_settable(group, options, key.partition(".")[2], place)

    def _probe(self, tuned: Range) -> list[str]:
        """Compose the range's extremes with each option that has it. Returns what the user should know of it."""
        group, dot, _ = tuned.key.partition(".")
        firsts = {each.key: each.probes[0] for each in self.ranges}
        points = [firsts | {group: option} for option in self._options(group)] if dot else [firsts]
        values = []
        for point in (point for point in points if self.applies(tuned.key, point)):
            values += [value_in(self._probed(point, tuned, node), tuned.key) for node in tuned.probes]
        if isinstance(tuned, NumberRange) and not tuned.is_whole and any(type(value) is int for value in values):
            return [f"{tuned.key} looks like a whole number, but will be given fractions. See int(interval(a,b))."]
        return []

    def _probed(self, point: Point, tuned: Range, node: Node) -> Variant:
        """The ends of an interval are probed first. If only the fraction between them is refused, fractions are."""
        try:
            return self.training(point | {tuned.key: node}).variants[0]
        except InputError as error:
            if isinstance(tuned, NumberRange) and tuned.low < node.value < tuned.high:
                raise InputError(
                    f"{tuned.place}: {tuned.key} takes whole numbers only. Write int(interval(a,b))."
                ) from error
            raise


def value_in(variant: Variant, key: str) -> Any:
    """As `Variant.value_of`, but also for a parameter that has its default."""
    group, dot, parameter = key.partition(".")
    if dot and (strategy := variant.strategies.get(group)) and (name := find(parameter, strategy.call.parameters)):
        return strategy.call.parameters[name]
    return variant.value_of(key)


def _values(variant: Variant, keys: list[str]) -> dict[str, Any]:
    return {key: value for key in keys if (value := value_in(variant, key)) != NO_EFFECT}


def _labelled(variant: Variant, keys: list[str]) -> Variant:
    """Named after these keys, as in `random_early(p=0.11)`, which also become columns of the results."""
    values, strategies = _values(variant, keys), {}
    for group, strategy in variant.strategies.items():
        own = {key: value for key, value in values.items() if key.startswith(f"{group}.")}
        strategies[group] = replace(strategy, set_by_axes=strategy.set_by_axes | own)
    axes = axes_of_variants([*values, *(key.partition(".")[0] for key in keys)])
    return Variant(strategies, variant.limits, tuple(axes), variant.uses_tolerance)


def _with_variants(study: Study, variants: list[Variant]) -> Study:
    pairings = {name: dict.fromkeys(by_seed, variants) for name, by_seed in study.pairings.items()}
    return replace(study, variants=variants, pairings=pairings)
