"""From a composed request to its studies. The checks go from cheap to dear, so that most refusals load no solver."""

import copy
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial
from itertools import product
from typing import NamedTuple

from mvfexp.config.catalogue import STRATEGY_GROUPS, Catalogue
from mvfexp.config.composer import Composed, OptionFiles, compose_request
from mvfexp.config.instance_sources import Bases, InstanceSources
from mvfexp.config.instances import NamedInstance, build_instance, instance_picks, name_instances
from mvfexp.config.interpolation import SETTINGS, Block, Interpolator, Job, interpolations_of, mentioned
from mvfexp.config.layer import Layer
from mvfexp.config.objects import Given
from mvfexp.config.options import OptionLoader
from mvfexp.config.picks import Pick, interpolations_in, refuse_duplicates
from mvfexp.config.question import with_checked_question
from mvfexp.config.settings import SWEEPABLE, Settings, read_setting
from mvfexp.config.strategies import settable, strategy_picks
from mvfexp.config.study import Design, Study, assemble, check_combinations, check_size
from mvfexp.errors import InputError
from mvfexp.inputs.text import match
from mvfexp.inputs.yaml_file import Node


class OptionSummary(NamedTuple):
    name: str
    parameters: set[str]


class Draft:
    """A request with its files composed, and its settings checked."""

    def __init__(self, catalogue: Catalogue, experiment: str | None, request: Layer) -> None:
        self._catalogue, self._experiment = catalogue, experiment
        files = OptionFiles(catalogue)
        self._instances, self._loader = InstanceSources(catalogue, files), OptionLoader(catalogue, files)
        self._take(compose_request(catalogue, experiment, request))

    def with_axes(self, changes: dict[str, list[Node] | None]) -> "Draft":
        """With other values on these axes, and the files and code as they were first read. None drops a parameter."""
        axes = {axis: nodes for axis, nodes in (self._axes | changes).items() if nodes}
        stated = self._composed.stated.union(changes).intersection(axes)
        other = copy.copy(self)
        other._take(replace(self._composed, axes=axes, stated=stated))
        return other

    def option(self, group: str, entry: Node) -> OptionSummary:
        resolve = partial(self._interpolator.node, job={key: picks[0] for key, picks in self._scalars.items()})
        with self._loader.outliner:
            option = self._loader.load(group, self._entry(group, resolve(entry)), resolve)
        return OptionSummary(option.name, settable(group, option))

    def studies(self) -> list[Study]:
        """One, unless a setting such as `name` follows a swept value."""
        studies = []
        for settings, blocks in self._blocks_by_settings().items():
            design = assemble(blocks, self._composed, settings.replicates)
            studies.append(
                Study(
                    **vars(design),
                    settings=with_checked_question(settings, self._composed, design.factors, design.variants),
                    experiment=self._experiment,
                    notes=[*self._composed.notes, *self._loader.notes],
                    redesign=partial(self._redesign, settings),
                )
            )
        return studies

    def instances(self) -> tuple[list[NamedInstance], Settings]:
        """With the settings of the first. It loads no strategy, unless an interpolation refers to one."""
        blocks = self._blocks(only_instances=True)
        named = name_instances(pick for block in blocks for pick in block["instance"])
        return list({each.name: each for each in named.values()}.values()), _settings(blocks[0])

    def _take(self, composed: Composed) -> None:
        self._composed, self._axes = composed, composed.axes
        self._interpolator = Interpolator(self._axes)
        own = {field.name: self._composed.settings[field.name] for field in fields(Settings)}
        self._scalars: Block = {SETTINGS: [Pick("", {key: _checked(key, node) for key, node in own.items()})]}
        for key in SWEEPABLE:
            nodes = refuse_duplicates(key, [_read(key, node) for node in self._axes[key]])
            self._scalars[key] = [Pick("", {key: node}) for node in nodes]
        check_combinations(self._axes)

    def _redesign(self, settings: Settings, names: list[str]) -> Design:
        if not names:
            raise InputError("A study needs at least one instance.")
        if (blocks := self._blocks_by_settings(names).get(settings)) is None:
            raise InputError(f"The settings of {settings.name} follow its instances, so it cannot take others.")
        return assemble(blocks, self._composed, settings.replicates)

    def _blocks_by_settings(self, others: list[str] | None = None) -> dict[Settings, list[Block]]:
        grouped: dict[Settings, list[Block]] = {}
        for block in self._blocks(others):
            grouped.setdefault(_settings(block), []).append(block)
        return grouped

    def _blocks(self, others: list[str] | None = None, *, only_instances: bool = False) -> list[Block]:
        """`others` are instances to take in place of the request's."""
        blocks = []
        with self._loader.outliner:
            for scalars in self._scalars_for_names():
                job = {group: picks[0] for group, picks in scalars.items() if len(picks) == 1}
                entries = {group: self._entries(group, job) for group in STRATEGY_GROUPS}
                bases = self._instances.others(others) if others else self._bases(job)
                block = {"instance": self._instance_picks(bases)} | scalars
                if not only_instances or mentioned(interpolations_of(block), STRATEGY_GROUPS):
                    block |= {group: self._strategy_picks(group, entries[group], job) for group in STRATEGY_GROUPS}
                blocks += self._interpolator.blocks(block)
        return blocks

    def _scalars_for_names(self) -> Iterator[Block]:
        """A name may follow a swept setting, as in `instance=generated_${seed}`. That is then taken value by value."""
        names = [node for group in ("instance", *STRATEGY_GROUPS) for node in self._axes[group]]
        texts = [
            text for node in (*names, self._composed.settings["instance_table"]) for text in interpolations_in(node)
        ]
        followed = mentioned([*texts, *interpolations_of(self._scalars)], SWEEPABLE) if texts else []
        for picks in product(*(self._scalars[key] for key in followed)):
            yield self._scalars | {key: [pick] for key, pick in zip(followed, picks, strict=True)}

    def _entries(self, group: str, job: Job) -> list[Node]:
        return [self._entry(group, self._interpolator.node(node, job)) for node in self._axes[group]]

    def _entry(self, group: str, node: Node) -> Node:
        if isinstance(node.value, Given):
            return node
        return Node(match(node.plain(), self._catalogue.files[group], group, node.place), node.place)

    def _strategy_picks(self, group: str, entries: list[Node], job: Job) -> list[Pick]:
        resolve = partial(self._interpolator.node, job=job)
        return strategy_picks(
            group, [(entry, self._loader.load(group, entry, resolve)) for entry in entries], self._axes
        )

    def _bases(self, job: Job) -> Bases:
        table = read_setting("instance_table", self._interpolator.node(self._composed.settings["instance_table"], job))
        entries = [] if table and "instance" not in self._composed.stated else self._axes["instance"]
        return self._instances.requested([self._interpolator.node(entry, job) for entry in entries], table)

    def _instance_picks(self, bases: Bases) -> list[Pick]:
        picks = instance_picks(bases, self._axes)
        replicates = self._composed.settings["replicates"]
        if not interpolations_in(replicates):
            check_size(len(picks), len(self._scalars["seed"]) * read_setting("replicates", replicates), 1)
        if not picks[0].interpolations:
            build_instance(picks[0])  # a wrong parameter mostly shows here already, before any solver is loaded
        return picks


def _settings(block: Block) -> Settings:
    return Settings(**{key: read_setting(key, node) for key, node in block[SETTINGS][0].values.items()})


def _checked(key: str, node: Node) -> Node:
    if not interpolations_in(node):
        read_setting(key, node)
    return node


def _read(key: str, node: Node) -> Node:
    return node if interpolations_in(node) else Node(read_setting(key, node), node.place)
