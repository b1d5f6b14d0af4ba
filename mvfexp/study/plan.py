"""Every run of a study, with the id under which it is stored: a hash of all that determines its result."""

import platform
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from itertools import product
from typing import Any, NamedTuple

from mvfexp import __version__
from mvfexp.study.calls import Call
from mvfexp.study.config.catalogue import STRATEGY_GROUPS
from mvfexp.study.config.compose import Study
from mvfexp.study.config.instances import NamedInstance
from mvfexp.study.config.variants import Variant
from mvfexp.study.execution.crew import Crew
from mvfexp.study.execution.tasks import RunTask, YardstickTask
from mvfexp.study.identity import algorithms_version, digest, replicate_seed
from mvfexp.study.manifest import Columns, Manifest

_LIBRARIES = ("numpy", "numba", "scipy", "cma", "pandas", "hydra-core", "joblib", "mlflow")


class PlannedRun(NamedTuple):
    run_id: str
    yardstick_id: str
    named: NamedInstance
    replicate: int
    seed: int
    variant: Variant

    def task(self) -> RunTask:
        calls: dict[str, Call | None] = dict.fromkeys(self.variant.strategies["algorithm"].receives)
        calls |= {group: strategy.call for group, strategy in self.variant.strategies.items()}
        return RunTask(self.run_id, self.named.instance, self.named.base, self.seed, calls, self.variant.limits)

    def parameters(self) -> dict[str, Any]:
        """All that is known of the run beforehand. It is stored with the run, which may outlive this plan."""
        parameters: dict[str, Any] = {"instance": self.named.name, "variant": self.variant.label}
        parameters |= {"seed": self.seed, "replicate": self.replicate}
        parameters |= {axis: self.variant.value_of(axis) for axis in (*STRATEGY_GROUPS, *self.variant.limits)}
        parameters |= {f"instance.{key}": value for key, value in self.named.instance.to_dict().items()}
        for group, strategy in self.variant.strategies.items():
            parameters |= {f"{group}.{key}": value for key, value in strategy.call.parameters.items()}
            if strategy.source_digest:
                parameters[f"{group}._source_"] = strategy.source_digest
        return parameters | {"code_version": algorithms_version()}


class Plan:
    """The runs go instance by instance, since a worker keeps the tables of its latest instances only."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.folder = study.settings.results_dir / study.settings.name
        self.yardsticks = [
            YardstickTask(digest(algorithms_version(), named.instance.to_dict()), named.instance)
            for named in study.instances
        ]
        self._replicates = [
            (replicate, replicate_seed(master_seed, replicate))
            for master_seed, replicate in product(study.master_seeds, range(study.settings.replicates))
        ]
        variant_ids = [_variant_id(variant) for variant in study.variants]
        self.runs = [
            PlannedRun(
                digest(task.task_id, named.base, seed, variant_id), task.task_id, named, replicate, seed, variant
            )
            for named, task in zip(study.instances, self.yardsticks, strict=True)
            for replicate, seed in self._replicates
            for variant, variant_id in zip(study.variants, variant_ids, strict=True)
        ]

    def crew(self) -> Crew:
        strategies = {strategy for variant in self.study.variants for strategy in variant.strategies.values()}
        sources = {module: source for strategy in strategies for module, source in strategy.sources.items()}
        return Crew(algorithms_version(), sources, sorted({strategy.call.target for strategy in strategies}))

    def manifest(self, command: str) -> Manifest:
        return Manifest(
            name=self.study.settings.name,
            command=command,
            versions=dict(_versions()),
            factors=self.study.factors,
            instances=[
                {"instance": named.name, **named.instance.to_dict(), "J_scale": named.instance.J_scale}
                for named in self.study.instances
            ],
            replicates=[{"seed": seed, "replicate": replicate} for replicate, seed in self._replicates],
            variants=[self._columns(variant) for variant in self.study.variants],
            yardstick_ids=[task.task_id for task in self.yardsticks],
            run_ids=[run.run_id for run in self.runs],
        )

    def _columns(self, variant: Variant) -> Columns:
        values = {axis: variant.value_of(axis) for axis in (*STRATEGY_GROUPS, *variant.limits, *self.study.factors)}
        # A list is no value to group rows by.
        flat = {axis: str(value) if isinstance(value, list | dict) else value for axis, value in values.items()}
        return {"variant": variant.label, **flat}


def _variant_id(variant: Variant) -> str:
    strategies = {
        group: (strategy.name, strategy.call.target, strategy.call.parameters, strategy.source_digest)
        for group, strategy in variant.strategies.items()
    }
    return digest(strategies, variant.limits)


def _versions() -> Iterator[tuple[str, str]]:
    yield from {"mvfexp": __version__, "algorithms": algorithms_version(), "python": platform.python_version()}.items()
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            yield library, metadata.version(library)
