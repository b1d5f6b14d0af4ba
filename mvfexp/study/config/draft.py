"""From a composed request to its studies. The checks go from cheap to dear, so that most refusals load no solver."""

from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial
from itertools import product
from pathlib import Path

from mvfexp.errors import InputError
from mvfexp.model.instance import Instance
from mvfexp.study.config.catalogue import STRATEGY_GROUPS, Catalogue
from mvfexp.study.config.composer import Option, compose_request
from mvfexp.study.config.instances import (
    NamedInstance,
    build_instance,
    check_count,
    generated,
    instance_picks,
    name_instances,
    parameters_of,
    select_instances,
)
from mvfexp.study.config.jobs import SETTINGS, Block, Interpolator, Job, interpolations_of, mentioned
from mvfexp.study.config.layer import Layer
from mvfexp.study.config.objects import Given, instance_name
from mvfexp.study.config.picks import Pick, interpolations_in, refuse_duplicates
from mvfexp.study.config.question import with_checked_question
from mvfexp.study.config.rules import OptionLoader
from mvfexp.study.config.settings import SWEEPABLE, Settings, read_setting
from mvfexp.study.config.strategies import strategy_picks
from mvfexp.study.config.study import Design, Study, assemble, check_combinations, check_size
from mvfexp.study.inputs.table import read_table
from mvfexp.study.inputs.text import match, shown
from mvfexp.study.inputs.yaml_file import Node


class Draft:
    def __init__(self, catalogue: Catalogue, experiment: str | None, request: Layer) -> None:
        self._catalogue, self._experiment = catalogue, experiment
        self._composed = compose_request(catalogue, experiment, request)
        self._axes = self._composed.axes
        self._interpolator = Interpolator(self._axes)
        self._loader = OptionLoader(catalogue)
        self._tables: dict[Path, dict[str, Option]] = {}
        self._known_instances: dict[str, Option] = {}
        own = {field.name: self._composed.settings[field.name] for field in fields(Settings)}
        self._scalars: Block = {SETTINGS: [Pick("", {key: _checked(key, node) for key, node in own.items()})]}
        for key in SWEEPABLE:
            nodes = refuse_duplicates(key, [_read(key, node) for node in self._axes[key]])
            self._scalars[key] = [Pick("", {key: node}) for node in nodes]
        check_combinations(self._axes)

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

    def instances(self) -> list[NamedInstance]:
        blocks = self._blocks(only_instances=True)
        named = name_instances(pick for block in blocks for pick in block["instance"])
        return list({each.name: each for each in named.values()}.values())

    def _redesign(self, settings: Settings, names: list[str]) -> Design:
        if not names:
            raise InputError("A study needs at least one instance.")
        if (blocks := self._blocks_by_settings([Node(name, "instances") for name in names]).get(settings)) is None:
            raise InputError(f"The settings of {settings.name} follow its instances, so it cannot take others.")
        return assemble(blocks, self._composed, settings.replicates)

    def _blocks_by_settings(self, others: list[Node] | None = None) -> dict[Settings, list[Block]]:
        grouped: dict[Settings, list[Block]] = {}
        for block in self._blocks(others):
            nodes = block[SETTINGS][0].values
            settings = Settings(**{key: read_setting(key, node) for key, node in nodes.items()})
            grouped.setdefault(settings, []).append(block)
        return grouped

    def _blocks(self, others: list[Node] | None = None, *, only_instances: bool = False) -> list[Block]:
        """`others` are instances to take in place of the request's."""
        blocks = []
        with self._loader.outliner:
            for scalars in self._scalars_for_names():
                job = {group: picks[0] for group, picks in scalars.items() if len(picks) == 1}
                entries = {group: self._entries(group, job) for group in STRATEGY_GROUPS}
                block = scalars | {"instance": self._instance_picks(job, others)}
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
        nodes = [self._interpolator.node(node, job) for node in self._axes[group]]
        files = self._catalogue.files[group]
        return [
            node if isinstance(node.value, Given) else Node(match(node.plain(), files, group, node.place), node.place)
            for node in nodes
        ]

    def _strategy_picks(self, group: str, entries: list[Node], job: Job) -> list[Pick]:
        resolve = partial(self._interpolator.node, job=job)
        return strategy_picks(
            group, [(entry, self._loader.load(group, entry, resolve)) for entry in entries], self._axes
        )

    def _instance_picks(self, job: Job, others: list[Node] | None) -> list[Pick]:
        if others:
            bases = self._named_instances(others, self._known_instances, only_known=False)
        else:
            entries = [self._interpolator.node(node, job) for node in self._axes["instance"]]
            table = self._table(job)
            is_whole_table = table and "instance" not in self._composed.stated
            bases = table if is_whole_table else self._named_instances(entries, table, only_known=bool(table))
            self._known_instances |= table | bases
        picks = instance_picks(bases, self._axes)
        replicates = self._composed.settings["replicates"]
        if not interpolations_in(replicates):
            check_size(len(picks), len(self._scalars["seed"]) * read_setting("replicates", replicates), 1)
        if not picks[0].interpolations:
            build_instance(picks[0])  # a wrong parameter mostly shows here already, before any solver is loaded
        return picks

    def _table(self, job: Job) -> dict[str, Option]:
        path = read_setting("instance_table", self._interpolator.node(self._composed.settings["instance_table"], job))
        if path and path not in self._tables:
            self._tables[path] = read_table(path)
        return self._tables[path] if path else {}

    def _named_instances(self, entries: list[Node], known: dict[str, Option], *, only_known: bool) -> dict[str, Option]:
        files = {} if only_known else self._catalogue.files["instance"]
        names = {*known, *files}
        chosen: list[tuple[Node, Instance | Node]] = []
        for entry in entries:
            given = entry.value if isinstance(entry.value, Given) else Given(entry.plain())
            if isinstance(given.thing, Instance):
                chosen.append((Node(given.name or self._name_of(given.thing), entry.place), given.thing))
            elif given is entry.value and not isinstance(given.thing, str):
                raise InputError(
                    f"{entry.place}: expected an instance's name or an Instance, not {shown(given.thing)}."
                )
            else:
                selected = select_instances(Node(given.thing, entry.place), names, may_generate=not only_known)
                chosen += [(replace(node, value=given.name or node.value), node) for node in selected]
            check_count(len(chosen), entry.place)
        refuse_duplicates("instance", [name for name, _ in chosen])

        def parameters(name: Node, source: Instance | Node) -> Option:
            if isinstance(source, Instance):
                return parameters_of(source, name.place)
            if source.value in known:
                return known[source.value]
            return self._loader.file("instance", source.value) if source.value in files else generated(source)

        return {name.value: parameters(name, source) for name, source in chosen}

    def _name_of(self, instance: Instance) -> str:
        """An instance with the values of one of ours is that one."""
        for name in self._catalogue.files["instance"]:
            is_ours = self._catalogue.is_built_in("instance", name)
            if is_ours and Node(self._loader.file("instance", name), "").plain() == instance.to_dict():
                return instance_name(instance, name)
        return instance_name(instance)


def _checked(key: str, node: Node) -> Node:
    if not interpolations_in(node):
        read_setting(key, node)
    return node


def _read(key: str, node: Node) -> Node:
    return node if interpolations_in(node) else Node(read_setting(key, node), node.place)
