"""From a composed request to its studies. The checks go from cheap to dear, so that most refusals load no solver."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from functools import cache, partial
from itertools import product
from math import prod

from mvfexp.config.catalogue import PROBLEM, STRATEGY_GROUPS, Catalogue
from mvfexp.config.files import Composed, ConfigFiles
from mvfexp.config.instance_sources import InstanceSources
from mvfexp.config.instance_values import budget_factor, values_of
from mvfexp.config.instances import InstancePick, NamedInstance, name_instances, with_changes
from mvfexp.config.interpolation import SETTINGS_GROUP, Interpolator, Job, Subsweep, interpolations_of, mentioned
from mvfexp.config.known_values import KnownValues
from mvfexp.config.labels import axes_of_variants
from mvfexp.config.layer import Layer
from mvfexp.config.objects import Given
from mvfexp.config.options import LoadedOption, OptionLoader
from mvfexp.config.picks import Pick, interpolations_in, refuse_duplicates
from mvfexp.config.problems import load_problem
from mvfexp.config.question import with_checked_question
from mvfexp.config.settings import INSTANCE_LISTS, SCALED_LIMITS, SWEEPABLE, Settings, located, read_setting
from mvfexp.config.strategies import Strategy, build_strategies, strategy_picks
from mvfexp.config.study import Study, check_size, factors_of, idle_axes, pair, picks_of
from mvfexp.config.variants import Variant
from mvfexp.errors import InputError
from mvfexp.inputs.published import Published, read_published
from mvfexp.inputs.text import match
from mvfexp.inputs.yaml_file import Node
from mvfexp.problem import defines

MAX_COMBINATIONS = 100_000


class Draft:
    """A request with its files composed, its settings checked, and its problem loaded."""

    def __init__(self, catalogue: Catalogue, experiment: str | None, request: Layer) -> None:
        config_files = ConfigFiles(catalogue)
        self._experiment, self._loader = experiment, OptionLoader(config_files)
        self._take(config_files.request(experiment, request))
        with self._loader.outliner:
            self.problem = load_problem(self.composed, self._loader, self._resolved_once)
        self._loader.tuned = self.problem.tuned
        self._sources, self._known_values = InstanceSources(self.problem, config_files), KnownValues(self.problem)
        self._take(self._fitted_to_problem())

    def with_axes(self, changes: dict[str, list[Node] | None]) -> "Draft":
        """With other values on these axes, and the files and code as they were first read. None drops a parameter."""
        axes = {axis: nodes for axis, nodes in (self.composed.axes | changes).items() if nodes}
        stated = self.composed.stated.union(changes).intersection(axes)
        other = copy.copy(self)
        other._take(replace(self.composed, axes=axes, stated=stated))
        return other

    def option(self, group: str, entry: Node) -> LoadedOption:
        with self._loader.outliner:
            return self._loader.load(group, self._resolved_once(entry), self._resolved_once)

    def studies(self) -> list[Study]:
        """One, unless a setting such as `name` follows a swept value."""
        with self._loader.outliner:
            return [self._study(settings, subsweeps) for settings, subsweeps in self._subsweeps_by_settings().items()]

    def instances(self) -> tuple[list[NamedInstance], Settings]:
        """With the settings of the first. No strategy is loaded, unless an interpolation refers to one."""
        with self._loader.outliner:
            subsweeps = self._subsweeps(only_instances=True)
        named = name_instances(self.problem, picks_of(subsweeps, "instance"))
        return list(dict.fromkeys(named.values())), _settings(subsweeps[0])

    def _take(self, composed: Composed) -> None:
        axes = {key: [composed.settings[key]] for key in SWEEPABLE} | composed.axes
        self.composed, self._interpolator = replace(composed, axes=axes), Interpolator(axes)
        own = {field.name: _checked(field.name, composed.settings[field.name]) for field in fields(Settings)}
        self._scalars: Subsweep = {SETTINGS_GROUP: [Pick("", own)]}
        for key in SWEEPABLE:
            nodes = refuse_duplicates(key, [_read(key, node) for node in axes[key]])
            self._scalars[key] = [Pick("", {key: node}) for node in nodes]
        if prod(len(axes[axis]) for axis in axes_of_variants(axes)) > MAX_COMBINATIONS:
            raise InputError(f"The sweep has more than the limit of {MAX_COMBINATIONS:,} combinations of its axes.")

    def _fitted_to_problem(self) -> Composed:
        """With the problem's default options, and its fields spelt as the class spells them."""
        composed, stated = self.composed, {}
        for axis in filter(composed.stated.__contains__, composed.axes):
            nodes, (group, dot, key) = composed.axes[axis], axis.partition(".")
            if dot and group == "instance":
                place = nodes[0].place if nodes else axis
                axis = f"instance.{match(key, self.problem.fields, 'parameter of instance', place)}"
            stated[axis] = nodes
        stated = {axis: nodes for axis, nodes in stated.items() if nodes}
        defaults = {axis: nodes for axis, nodes in composed.axes.items() if axis not in composed.stated}
        defaults |= {group: [node] for group, node in self.problem.default_options.items()}
        return replace(composed, axes=defaults | stated, stated=frozenset(stated))

    def _study(self, settings: Settings, subsweeps: list[Subsweep]) -> Study:
        self._check_against_problem(settings)
        named = name_instances(self.problem, picks_of(subsweeps, "instance"))
        variants, pairings = pair(subsweeps, named, self.problem, self.composed, settings.replicates)
        instances = self._known_values.given_to(list(dict.fromkeys(named.values())), settings.best_known)
        self._known_values.check_targets(instances, pairings)
        factors = factors_of(variants, self.composed)
        layers_notes = [note for layer in self.composed.layers for note in layer.notes]
        notes = [*self._loader.catalogue.notes, *layers_notes, *self._loader.notes, *self._known_values.notes]
        for each in instances if settings.classes else ():
            values_of(each, settings.classes or (), self.problem, self._place_of("classes"))
        published = self._published(settings, instances)
        if lacking := [each.name for each in instances if all(each.name not in own for own in published.values())]:
            count = f"{len(lacking):,} of the {len(instances):,} instances"
            notes += [f"published has no value for {count}, such as {lacking[0]}."] if published else []
        return Study(
            problem=self.problem,
            settings=with_checked_question(settings, self.composed, factors, variants),
            experiment=self._experiment,
            instances=instances,
            variants=variants,
            pairings=pairings,
            factors=factors,
            budget_factors=self._budget_factors(settings, instances, variants),
            published=published,
            without_effect=idle_axes(variants, instances, self.composed),
            notes=list(dict.fromkeys(notes)),
            compose_on=partial(self._study_on, settings),
        )

    def _budget_factors(
        self, settings: Settings, instances: list[NamedInstance], variants: list[Variant]
    ) -> dict[str, float]:
        if not settings.budget_per:
            return {}
        place = self._place_of("budget_per")
        if all(variant.limits[key] is None for variant in variants for key in SCALED_LIMITS):
            raise InputError(
                f"{place}: there is no budget to multiply. Set one of {', '.join(SCALED_LIMITS)}, or budget_per=null."
            )
        return {each.name: budget_factor(each, settings.budget_per, self.problem, place) for each in instances}

    def _published(self, settings: Settings, instances: list[NamedInstance]) -> Published:
        """Papers print an instance's size beside its name, and that is no method."""
        if (source := settings.published) is None:
            return {}
        sizes = [*self.problem.fields, *(settings.classes or ()), *(settings.budget_per or ())]
        return read_published(
            source.thing if isinstance(source, Given) else source, [each.name for each in instances], sizes
        )

    def _place_of(self, key: str) -> str:
        return located(key, self.composed.settings[key])

    def _study_on(self, settings: Settings, names: list[str]) -> Study:
        if not names:
            raise InputError("A study needs at least one instance.")
        with self._loader.outliner:
            if (subsweeps := self._subsweeps_by_settings(names).get(settings)) is None:
                raise InputError(f"The settings of {settings.name} follow its instances, so it cannot take others.")
            return self._study(settings, subsweeps)

    def _check_against_problem(self, settings: Settings) -> None:
        kind = self.problem.kind
        if settings.certify and not defines(kind, "search_adapter"):
            raise InputError(f"certify=true belongs to another problem, and cannot prove a bound for {kind.__name__}.")
        if settings.precision is None:
            return
        if listed := [key for key in INSTANCE_LISTS if getattr(settings, key)]:
            cause = f"this study's come from {listed[0]}"
        elif not self.problem.can_generate:
            cause = f"{kind.__name__} lacks the method `generate`"
        else:
            return
        raise InputError(
            f"precision adds generated instances, but {cause}, so there are none to add. "
            "Leave precision out: where the verdict cannot tell, it says how many instances could."
        )

    def _subsweeps_by_settings(self, others: list[str] | None = None) -> dict[Settings, list[Subsweep]]:
        grouped: dict[Settings, list[Subsweep]] = {}
        for subsweep in self._subsweeps(others):
            grouped.setdefault(_settings(subsweep), []).append(subsweep)
        return grouped

    def _subsweeps(self, others: list[str] | None = None, *, only_instances: bool = False) -> list[Subsweep]:
        """`others` are instances to take in place of the request's."""
        subsweeps = []
        for scalars in self._scalars_for_names():
            job = {group: picks[0] for group, picks in scalars.items() if len(picks) == 1}
            entries = {group: self._entries(group, job) for group in STRATEGY_GROUPS}
            generators = self._generators(job)
            for generator in generators:
                with self.problem.own_imports():
                    bases = self._bases(job, others, cache(partial(_generator, generators, generator)))
                subsweep = {PROBLEM: [generator], "instance": self._instance_picks(bases)} | scalars
                if not only_instances or mentioned(interpolations_of(subsweep), STRATEGY_GROUPS):
                    subsweep |= {group: self._strategy_picks(group, entries[group], job) for group in STRATEGY_GROUPS}
                subsweeps += self._interpolator.subsweeps(subsweep)
        return subsweeps

    def _scalars_for_names(self) -> Iterator[Subsweep]:
        """A name may follow a swept setting, as in `instance=generated_${seed}`. That is then taken value by value."""
        axes, settings = self.composed.axes, self.composed.settings
        early = [axis for axis in axes if axis in ("instance", *STRATEGY_GROUPS) or axis.startswith(f"{PROBLEM}.")]
        nodes = [node for axis in early for node in axes[axis]]
        nodes += [*self.problem.generator.stated.values(), *(settings[key] for key in INSTANCE_LISTS)]
        texts = [text for node in nodes for text in interpolations_in(node)]
        followed = mentioned([*texts, *interpolations_of(self._scalars)], SWEEPABLE) if texts else []
        for picks in product(*(self._scalars[key] for key in followed)):
            yield self._scalars | {key: [pick] for key, pick in zip(followed, picks, strict=True)}

    def _resolved_once(self, node: Node) -> Node:
        """A value that is the same for the whole study."""
        return self._interpolator.node(node, {key: picks[0] for key, picks in self._scalars.items()})

    def _entries(self, group: str, job: Job) -> list[Node]:
        return [self._loader.entry(group, self._interpolator.node(node, job)) for node in self.composed.axes[group]]

    def _strategy_picks(self, group: str, entries: list[Node], job: Job) -> list[Pick]:
        resolve = partial(self._interpolator.node, job=job)
        options = [(entry, self._loader.load(group, entry, resolve)) for entry in entries]
        return strategy_picks(group, options, self.composed.axes)

    def _generators(self, job: Job) -> list[Pick]:
        """A pick for each combination of the parameters of `generate`, resolved before instances are made with it."""
        picks = strategy_picks(PROBLEM, [(self.composed.axes[PROBLEM][0], self.problem.generator)], self.composed.axes)
        return [
            replace(pick, values={key: self._interpolator.node(node, job) for key, node in pick.values.items()})
            for pick in picks
        ]

    def _bases(self, job: Job, others: list[str] | None, generator: Callable[[], Strategy]) -> list[InstancePick]:
        if others:
            return self._sources.again(others, generator)
        table, files = (
            self._sources.listed(key, self._interpolator.node(self.composed.settings[key], job))
            for key in INSTANCE_LISTS
        )
        if table and files:
            raise InputError("Give the instances with instance_table or with instance_files, and not with both.")
        entries = self.composed.axes["instance"]
        if "instance" not in self.composed.stated and (table or files):
            entries = []
        elif "instance" not in self.composed.stated and self._has_only_its_fields():
            return [InstancePick(self.problem.name, {}, place=self.problem.name)]
        return self._sources.select([self._interpolator.node(node, job) for node in entries], table or files, generator)

    def _has_only_its_fields(self) -> bool:
        """Whether the problem has no instance to offer, but the study's values and its defaults make up one."""
        problem = self.problem
        lacks_one = not problem.can_generate and "instance" not in problem.default_options
        required = (f"instance.{key}" for key, field in problem.fields.items() if field.is_required)
        return lacks_one and self.composed.stated.issuperset(required)

    def _instance_picks(self, bases: list[InstancePick]) -> list[Pick]:
        picks = with_changes(self.problem, bases, self.composed.axes)
        replicates = self.composed.settings["replicates"]
        if not interpolations_in(replicates):
            check_size(len(picks), len(self._scalars["seed"]) * read_setting("replicates", replicates), 1)
        if not picks[0].interpolations:
            name_instances(self.problem, picks[:1])  # a wrong field mostly shows here, before any solver is loaded
        return picks


def _generator(picks: list[Pick], pick: Pick) -> Strategy:
    """Only a study that generates instances needs values for all the parameters of `generate`."""
    return build_strategies(PROBLEM, picks)[pick]


def _settings(subsweep: Subsweep) -> Settings:
    return Settings(**{key: read_setting(key, node) for key, node in subsweep[SETTINGS_GROUP][0].values.items()})


def _checked(key: str, node: Node) -> Node:
    if not interpolations_in(node):
        read_setting(key, node)
    return node


def _read(key: str, node: Node) -> Node:
    return node if interpolations_in(node) else Node(read_setting(key, node), node.place)
