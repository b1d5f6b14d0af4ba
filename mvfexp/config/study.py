"""A checked study, put together from resolved subsweeps of jobs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from mvfexp.config.catalogue import LIMITS, STRATEGY_GROUPS, VARIANT_AXES
from mvfexp.config.files import Composed
from mvfexp.config.instances import NamedInstance
from mvfexp.config.interpolation import Subsweep
from mvfexp.config.labels import NO_EFFECT, axes_of_variants, generated_name, generated_numbers, spelt
from mvfexp.config.picks import Pick
from mvfexp.config.problems import LoadedProblem
from mvfexp.config.settings import SWEEPABLE, Settings, read_setting
from mvfexp.config.strategies import build_strategies
from mvfexp.config.variants import Variant, VariantMaker
from mvfexp.errors import InputError
from mvfexp.inputs.published import Published

MAX_RUNS = 500_000

# The variants to run, by instance name and master seed.
Pairings = dict[str, dict[int, list[Variant]]]


@dataclass(frozen=True)
class Study:
    """Where one value follows another, not every variant meets every instance and seed: see `pairings`.

    Attributes:
        factors: the axes that tell variants apart.
        budget_factors: by instance, the product of its numbers in `budget_per`. Empty without that setting.
        published: the values that the table of that name has for these instances.
        without_effect: the stated axes that no run uses.
        notes: on the other parts of the request that have no effect.
    """

    problem: LoadedProblem
    settings: Settings
    experiment: str | None
    instances: list[NamedInstance]
    variants: list[Variant]
    pairings: Pairings = field(repr=False)
    factors: list[str]
    budget_factors: dict[str, float] = field(repr=False)
    published: Published = field(repr=False)
    without_effect: list[str]
    notes: list[str]
    compose_on: Callable[[list[str]], "Study"] = field(repr=False)

    @property
    def master_seeds(self) -> list[int]:
        return list(dict.fromkeys(seed for by_seed in self.pairings.values() for seed in by_seed))

    @property
    def base_names(self) -> list[str]:
        """The instances' names without their swept values."""
        return list(dict.fromkeys(named.base for named in self.instances))

    def on_instances(self, names: list[str]) -> "Study":
        """The same study, with the same code, on other instances. Fields that it sets or sweeps reach them too."""
        bases = {named.name: named.base for named in self.instances}
        other = self.compose_on(list(dict.fromkeys(bases.get(name, name) for name in names)))
        return replace(other, settings=self.settings)

    def grown(self, count: int) -> "Study":
        """With generated instances added after its last one, until it has this many base names."""
        names = self.base_names
        last = max((numbers[-1] for name in names if (numbers := generated_numbers(name))), default=0)
        return self.on_instances([*names, generated_name(last + 1, last + count - len(names))])


def pair(
    subsweeps: list[Subsweep],
    instances: dict[Pick, NamedInstance],
    problem: LoadedProblem,
    composed: Composed,
    replicates: int,
) -> tuple[list[Variant], Pairings]:
    """The variants, and which of them meet which instance and seed."""
    values = {pick: read_setting(key, pick.values[key]) for key in SWEEPABLE for pick in picks_of(subsweeps, key)}
    strategies = {group: build_strategies(group, picks_of(subsweeps, group)) for group in STRATEGY_GROUPS}
    varying = {group for group, built in strategies.items() if len(set(built.values())) > 1}
    varying |= {key for key in LIMITS if len({values[pick] for pick in picks_of(subsweeps, key)}) > 1}
    maker = VariantMaker(problem.kind, varying, composed.stated_keys)
    pairings: Pairings = {}
    run_count = 0
    for subsweep in subsweeps:
        variants = maker.cross(
            {group: [built[pick] for pick in subsweep[group]] for group, built in strategies.items()},
            {key: [values[pick] for pick in subsweep[key]] for key in LIMITS},
        )
        check_size(len(subsweep["instance"]), len(subsweep["seed"]) * replicates, len(variants))
        for instance in subsweep["instance"]:
            by_seed = pairings.setdefault(instances[instance].name, {})
            for seed in (values[pick] for pick in subsweep["seed"]):
                earlier = by_seed.get(seed, [])
                by_seed[seed] = list(dict.fromkeys([*earlier, *variants])) if earlier else variants
                run_count += (len(by_seed[seed]) - len(earlier)) * replicates
        if run_count > MAX_RUNS:
            raise InputError(f"The study passes the limit of {MAX_RUNS:,} runs.")
    return list(maker.made.values()), pairings


def picks_of(subsweeps: list[Subsweep], group: str) -> list[Pick]:
    return list(dict.fromkeys(pick for subsweep in subsweeps for pick in subsweep[group]))


def check_size(instances: int, replicates: int, variants: int) -> None:
    if instances * replicates * variants > MAX_RUNS:
        raise InputError(
            f"{instances:,} instances × {replicates:,} replicates × their variants pass the limit of "
            f"{MAX_RUNS:,} runs in a study."
        )


def factors_of(variants: list[Variant], composed: Composed) -> list[str]:
    """The swept axes, and any other that it takes to tell the variants apart, such as one that follows the instance."""

    def kinds(axes: list[str]) -> int:
        return len({tuple(spelt(variant.value_of(axis)) for axis in axes) for variant in variants})

    def varies(axis: str) -> bool:
        return len({spelt(variant.value_of(axis)) for variant in variants} - {NO_EFFECT}) > 1

    factors = [axis for axis in axes_of_variants(composed.axes) if len(composed.axes[axis]) > 1 and varies(axis)]
    parameters = {axis for variant in variants for each in variant.strategies.values() for axis in each.set_by_axes}
    for axis in axes_of_variants([*VARIANT_AXES, *parameters]):
        if kinds(factors) == len(variants):
            break
        if kinds([*factors, axis]) > kinds(factors):
            factors.append(axis)
    return axes_of_variants(factors)


def idle_axes(variants: list[Variant], instances: list[NamedInstance], composed: Composed) -> list[str]:
    stated = axes_of_variants(composed.stated)
    idle = [axis for axis in stated if all(variant.value_of(axis) == NO_EFFECT for variant in variants)]
    used = {axis.lower() for named in instances for axis in named.changes}
    return idle + sorted(axis for axis in composed.stated if axis.startswith("problem.") and axis.lower() not in used)
