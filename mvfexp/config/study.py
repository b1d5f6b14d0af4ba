"""A checked study, put together from resolved blocks of jobs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import prod
from typing import Any, NamedTuple

from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.config.composer import Composed
from mvfexp.config.instances import NamedInstance, name_instances
from mvfexp.config.interpolation import Block
from mvfexp.config.picks import Pick, spelt
from mvfexp.config.settings import LIMITS, SWEEPABLE, Settings, read_setting
from mvfexp.config.strategies import build_strategies
from mvfexp.config.variants import Variant, VariantMaker
from mvfexp.errors import InputError
from mvfexp.identity import replicate_seed
from mvfexp.study.manifest import NO_EFFECT

MAX_RUNS = 500_000
MAX_COMBINATIONS = 100_000

# The variants to run, by instance name and master seed.
Pairings = dict[str, dict[int, list[Variant]]]


class Cell(NamedTuple):
    """One run that a study asks for."""

    named: NamedInstance
    replicate: int
    seed: int
    variant: Variant


@dataclass(frozen=True)
class Design:
    """`factors` are the axes that tell variants apart; `without_effect` the stated ones that no run uses.

    Where one value follows another, not every variant meets every instance and seed.
    """

    instances: list[NamedInstance]
    master_seeds: list[int]
    variants: list[Variant]
    factors: list[str]
    without_effect: list[str]
    pairings: Pairings = field(repr=False)


@dataclass(frozen=True)
class Study(Design):
    """`notes` say which parts of the request have no effect."""

    settings: Settings
    experiment: str | None
    notes: list[str]
    redesign: Callable[[list[str]], Design] = field(repr=False, compare=False)

    def cells(self) -> Iterator[Cell]:
        """Instance by instance, since a worker keeps the tables of its latest instances only."""
        replicates = range(self.settings.replicates)
        seeds = {
            master: [replicate_seed(master, replicate) for replicate in replicates] for master in self.master_seeds
        }
        for named in self.instances:
            for master, variants in self.pairings[named.name].items():
                for replicate, seed in enumerate(seeds[master]):
                    yield from (Cell(named, replicate, seed, variant) for variant in variants)

    @property
    def run_count(self) -> int:
        per_replicate = sum(len(variants) for by_seed in self.pairings.values() for variants in by_seed.values())
        return per_replicate * self.settings.replicates

    def on_instances(self, names: list[str]) -> "Study":
        """The same study, with the same code, on other instances. Parameters that it sets or sweeps reach them too."""
        bases = {named.name: named.base for named in self.instances}
        design = self.redesign(list(dict.fromkeys(bases.get(name, name) for name in names)))
        return Study(**vars(self) | vars(design))


def assemble(blocks: list[Block], composed: Composed, replicates: int) -> Design:
    def picks_of(group: str) -> list[Pick]:
        return list(dict.fromkeys(pick for block in blocks for pick in block[group]))

    instances = name_instances(picks_of("instance"))
    values = {pick: read_setting(key, pick.values[key]) for key in SWEEPABLE for pick in picks_of(key)}
    strategies = {group: build_strategies(group, picks_of(group)) for group in STRATEGY_GROUPS}
    varying = {group for group, built in strategies.items() if len(set(built.values())) > 1}
    varying |= {key for key in LIMITS if len({values[pick] for pick in picks_of(key)}) > 1}
    maker = VariantMaker(varying, composed.stated)
    pairings: Pairings = {}
    run_count = 0
    for block in blocks:
        variants = maker.cross(
            {group: [built[pick] for pick in block[group]] for group, built in strategies.items()},
            {key: [values[pick] for pick in block[key]] for key in LIMITS},
        )
        check_size(len(block["instance"]), len(block["seed"]) * replicates, len(variants))
        for instance in block["instance"]:
            by_seed = pairings.setdefault(instances[instance].name, {})
            for seed in (values[pick] for pick in block["seed"]):
                earlier = by_seed.get(seed, [])
                by_seed[seed] = _united(earlier, variants)
                run_count += (len(by_seed[seed]) - len(earlier)) * replicates
        if run_count > MAX_RUNS:
            raise InputError(f"The study passes the limit of {MAX_RUNS:,} runs.")
    variants = list(maker.made.values())
    axes = axes_of_variants(composed.axes)
    idle = [axis for axis in axes if all(variant.value_of(axis) == NO_EFFECT for variant in variants)]
    return Design(
        instances=list({named.name: named for named in instances.values()}.values()),
        master_seeds=list(dict.fromkeys(values[pick] for pick in picks_of("seed"))),
        variants=variants,
        factors=_factors([axis for axis in axes if len(composed.axes[axis]) > 1], variants),
        without_effect=[axis for axis in idle if axis in composed.stated],
        pairings=pairings,
    )


def axes_of_variants(axes: dict[str, Any]) -> list[str]:
    """In an order that does not depend on how the sweep was written."""
    heads = (*STRATEGY_GROUPS, *LIMITS)
    own = [axis for axis in axes if axis.partition(".")[0] in heads]
    return sorted(own, key=lambda axis: (heads.index(axis.partition(".")[0]), axis))


def check_combinations(axes: dict[str, list[Any]]) -> None:
    if prod(len(axes[axis]) for axis in axes_of_variants(axes)) > MAX_COMBINATIONS:
        raise InputError(f"The sweep has more than the limit of {MAX_COMBINATIONS:,} combinations of its axes.")


def check_size(instances: int, replicates: int, variants: int) -> None:
    if instances * replicates * variants > MAX_RUNS:
        raise InputError(
            f"{instances:,} instances × {replicates:,} replicates × their variants pass the limit of "
            f"{MAX_RUNS:,} runs in a study."
        )


def _united(earlier: list[Variant], more: list[Variant]) -> list[Variant]:
    return list({id(variant): variant for variant in (*earlier, *more)}.values()) if earlier else more


def _factors(swept: list[str], variants: list[Variant]) -> list[str]:
    """The swept axes, and any other that it takes to tell the variants apart, such as one that follows the instance."""

    def kinds(axes: list[str]) -> int:
        return len({tuple(spelt(variant.value_of(axis)) for axis in axes) for variant in variants})

    def varies(axis: str) -> bool:
        return len({spelt(variant.value_of(axis)) for variant in variants} - {NO_EFFECT}) > 1

    factors = [axis for axis in swept if varies(axis)]
    parameters = {axis for variant in variants for each in variant.strategies.values() for axis in each.set_by_axes}
    for axis in axes_of_variants(dict.fromkeys((*STRATEGY_GROUPS, *LIMITS, *parameters))):
        if kinds(factors) == len(variants):
            break
        if kinds([*factors, axis]) > kinds(factors):
            factors.append(axis)
    return axes_of_variants(dict.fromkeys(factors))
