"""From overrides to a checked study. The checks go from cheap to dear, so that most refusals load no solver."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, fields
from itertools import product
from math import prod
from pathlib import Path
from typing import NamedTuple

from mvfexp.errors import InputError
from mvfexp.study.config.catalogue import STRATEGY_GROUPS, Catalogue
from mvfexp.study.config.composer import Composed, Composer, Option
from mvfexp.study.config.instances import NamedInstance, build_instances, generated, refuse_duplicates, select_instances
from mvfexp.study.config.layer import Layer
from mvfexp.study.config.overrides import read_overrides
from mvfexp.study.config.settings import LIMITS, SWEEPABLE, Settings, read_setting
from mvfexp.study.config.strategies import build_strategies
from mvfexp.study.config.variants import Variant, build_variants
from mvfexp.study.identity import replicate_seed
from mvfexp.study.inputs.table import read_table
from mvfexp.study.inputs.text import match
from mvfexp.study.inputs.yaml_file import Node
from mvfexp.study.manifest import NO_EFFECT

MAX_RUNS = 500_000
MAX_COMBINATIONS = 100_000


class Cell(NamedTuple):
    """One run that a study asks for."""

    named: NamedInstance
    replicate: int
    seed: int
    variant: Variant


@dataclass(frozen=True)
class Study:
    """`factors` are the swept axes that tell variants apart; `without_effect` the stated ones that no run uses."""

    settings: Settings
    experiment: str | None
    instances: list[NamedInstance]
    master_seeds: list[int]
    variants: list[Variant]
    factors: list[str]
    without_effect: list[str]

    def cells(self) -> Iterator[Cell]:
        """Instance by instance, since a worker keeps the tables of its latest instances only."""
        seeds = [
            (replicate, replicate_seed(master_seed, replicate))
            for master_seed, replicate in product(self.master_seeds, range(self.settings.replicates))
        ]
        for named, (replicate, seed), variant in product(self.instances, seeds, self.variants):
            yield Cell(named, replicate, seed, variant)

    @property
    def run_count(self) -> int:
        return len(self.instances) * len(self.master_seeds) * self.settings.replicates * len(self.variants)


def compose_studies(overrides: list[str], config_dir: Path | None = None, *, multirun: bool = False) -> list[Study]:
    catalogue = Catalogue(config_dir)
    requests = read_overrides(overrides, catalogue, multirun=multirun)
    if config_dir and str(config_dir.resolve()) not in sys.path:
        sys.path.append(str(config_dir.resolve()))  # users keep their modules beside their YAML files
    return [_Draft(catalogue, *request).study() for request in requests]


def compose_instance(overrides: list[str], config_dir: Path | None = None) -> NamedInstance:
    """The one instance that overrides like `instance=pulsing instance.k=6` describe."""
    catalogue = Catalogue(config_dir)
    instances = _Draft(catalogue, *read_overrides(overrides, catalogue, multirun=False)[0]).instances
    if len(instances) > 1:
        raise InputError(f"This takes one instance, not {len(instances)}. Choose it with instance=NAME.")
    return instances[0]


class _Draft:
    """All of a study that can be checked without importing its strategies."""

    def __init__(self, catalogue: Catalogue, experiment: str | None, overrides: Layer) -> None:
        composer = Composer(catalogue)
        self._experiment = experiment
        self._composed = composed = composer.study(experiment, overrides)
        self._settings = Settings(**{f.name: read_setting(f.name, composed.settings[f.name]) for f in fields(Settings)})
        self._values = {key: _distinct_settings(key, composed) for key in SWEEPABLE}
        self._names = {group: _distinct_options(group, composed, catalogue) for group in STRATEGY_GROUPS}
        wanted = [(group, name) for group, names in self._names.items() for name in names]

        if path := self._settings.instance_table:
            bases = _from_table(path, composed)
            self._options = composer.options(wanted)
        else:
            files = catalogue.files["instance"]
            names = select_instances(composed.axes["instance"], files, may_generate=True)
            self._options = composer.options([*wanted, *(("instance", n.value) for n in names if n.value in files)])
            bases = {n.value: self._options["instance", n.value] if n.value in files else generated(n) for n in names}
        self.instances = build_instances(bases, composed.axes)

    def study(self) -> Study:
        axes, stated = self._composed.axes, self._composed.stated
        of_variants = [axis for axis in _in_order(axes) if axis.partition(".")[0] not in ("instance", "seed")]
        if prod(len(axes[axis]) for axis in of_variants) > MAX_COMBINATIONS:
            raise InputError(f"The sweep has more than the limit of {MAX_COMBINATIONS:,} combinations of its axes.")
        self._check_size(variant_count=1)
        strategies = {
            group: build_strategies(group, {name: self._options[group, name] for name in names}, axes)
            for group, names in self._names.items()
        }
        variants = build_variants(strategies, {key: self._values[key] for key in LIMITS}, stated)
        self._check_size(len(variants))
        idle = [axis for axis in of_variants if all(variant.value_of(axis) == NO_EFFECT for variant in variants)]
        return Study(
            settings=self._settings,
            experiment=self._experiment,
            instances=self.instances,
            master_seeds=self._values["seed"],
            variants=variants,
            factors=[axis for axis in of_variants if len(axes[axis]) > 1 and axis not in idle],
            without_effect=[axis for axis in idle if axis in stated],
        )

    def _check_size(self, variant_count: int) -> None:
        replicates = len(self._values["seed"]) * self._settings.replicates
        if len(self.instances) * replicates * variant_count > MAX_RUNS:
            raise InputError(
                f"{len(self.instances):,} instances × {replicates:,} replicates × their variants pass the limit of "
                f"{MAX_RUNS:,} runs in a study."
            )


def _in_order(axes: dict[str, list[Node]]) -> list[str]:
    """An order that does not depend on how the sweep was written."""
    heads = ("instance", *STRATEGY_GROUPS, *SWEEPABLE)
    return sorted(axes, key=lambda axis: (heads.index(axis.partition(".")[0]), axis))


def _distinct_settings(key: str, composed: Composed) -> list[int]:
    nodes = [Node(read_setting(key, node), node.place) for node in composed.axes[key]]
    return [node.value for node in refuse_duplicates(key, nodes)]


def _distinct_options(group: str, composed: Composed, catalogue: Catalogue) -> list[str]:
    nodes = [Node(match(n.value, catalogue.files[group], group, n.place), n.place) for n in composed.axes[group]]
    return [node.value for node in refuse_duplicates(group, nodes)]


def _from_table(path: Path, composed: Composed) -> dict[str, Option]:
    table = read_table(path)
    if "instance" not in composed.stated:
        return table
    return {n.value: table[n.value] for n in select_instances(composed.axes["instance"], table, may_generate=False)}
