"""Every run of a study, with the id under which it is stored: a hash of all that determines its result."""

import platform
from contextlib import suppress
from functools import cache, cached_property
from importlib import metadata
from typing import Any, NamedTuple

from mvfexp import __version__
from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.config.compose import Study
from mvfexp.config.instances import NamedInstance
from mvfexp.config.variants import Variant
from mvfexp.identity import algorithms_version, digest
from mvfexp.study.manifest import Columns, Entry, Manifest, Question
from mvfexp.study.packed_instance import PackedInstance
from mvfexp.study.problem_record import SHIPPED
from mvfexp.study.tasks import BoundTask, RunTask, YardstickTask
from mvfexp.user_code.calls import Call

_LIBRARIES = ("numpy", "numba", "scipy", "cma", "pandas", "hydra-core", "joblib", "mlflow")


class PlannedInstance:
    """What the runs on one instance share."""

    def __init__(self, named: NamedInstance) -> None:
        self.name, self.stream_name, self.instance = named.name, named.base, named.instance
        values = named.instance.to_dict()
        self.parameters = {f"instance.{key}": value for key, value in values.items()}
        self.packed = PackedInstance.of(named.instance, Call(SHIPPED["museum"], {}))
        self.yardstick = YardstickTask(digest(algorithms_version(), values), self.packed)
        # A proof stays true when the algorithms change.
        self.bound = BoundTask(digest("bound", values), self.packed)

    def columns(self) -> Columns:
        return {"instance": self.name, **self.instance.to_dict(), "J_scale": self.instance.J_scale}


class PlannedVariant:
    """What the runs of one variant share."""

    def __init__(self, variant: Variant) -> None:
        self.label, self.limits, self._variant = variant.label, variant.limits, variant
        self.options: Columns = {
            group: {
                "name": strategy.name,
                # A user's rule is the same from whichever module it is imported.
                "target": None if strategy.source_digest else strategy.call.target,
                "parameters": strategy.call.parameters,
                "source": strategy.source_digest,
            }
            for group, strategy in variant.strategies.items()
        }
        self.variant_id = digest(self.options, self.limits)
        self.calls: dict[str, Call | None] = dict.fromkeys(sorted(variant.strategies["algorithm"].receives))
        self.calls |= {group: strategy.call for group, strategy in variant.strategies.items()}

    @cached_property
    def parameters(self) -> dict[str, Any]:
        parameters = {axis: self._variant.value_of(axis) for axis in (*STRATEGY_GROUPS, *self.limits)}
        for group, option in self.options.items():
            parameters |= {f"{group}.{key}": value for key, value in option["parameters"].items()}
            if option["source"]:
                parameters[f"{group}._source_"] = option["source"]
        return parameters

    @cached_property
    def users_options(self) -> dict[str, str]:
        """Those that run a user's code, as `group=name`, by an id that changes with that code."""
        return {
            digest(group, option["name"], option["source"]): f"{group}={option['name']}"
            for group, option in self.options.items()
            if option["source"]
        }

    def described_options(self) -> Columns:
        """With what a merge needs to know them in a folder of the first format.

        That hashed a user's modules as they were written, and left out the parameters that no file stated.
        """
        described = {}
        for group, strategy in self._variant.strategies.items():
            texts = strategy.call.to_record().get("texts")
            described[group] = self.options[group] | {
                "text": texts and digest(texts),
                "implicit": strategy.call.implicit,
            }
        return described

    def recipe(self) -> dict[str, Any]:
        """What `replay` needs, long after the config files have changed."""
        return {
            "calls": {group: call and call.to_record() for group, call in self.calls.items()},
            "limits": self.limits,
        }

    def columns(self, factors: list[str]) -> Columns:
        values = {axis: self._variant.value_of(axis) for axis in (*STRATEGY_GROUPS, *self.limits, *factors)}
        # A list is no value to group rows by.
        flat = {axis: str(value) if isinstance(value, list | dict) else value for axis, value in values.items()}
        return {"variant": self.label, **flat}


class PlannedRun(NamedTuple):
    run_id: str
    instance: PlannedInstance
    variant: PlannedVariant
    seed: int
    replicate: int

    @property
    def title(self) -> str:
        return f"{self.instance.name} · {self.variant.label} · seed {self.seed}"

    def task(self) -> RunTask:
        instance, variant = self.instance, self.variant
        return RunTask(self.run_id, instance.packed, instance.stream_name, self.seed, variant.calls, variant.limits)

    def parameters(self) -> dict[str, Any]:
        """All that is known of the run beforehand. It is stored with the run, which may outlive this plan."""
        names = {"instance": self.instance.name, "variant": self.variant.label}
        draws = {"seed": self.seed, "replicate": self.replicate}
        return (
            names | draws | self.variant.parameters | self.instance.parameters | {"code_version": algorithms_version()}
        )


class Plan:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.folder = study.settings.results_dir / study.settings.name
        instances: dict[str, PlannedInstance] = {}
        variants = {variant.label: PlannedVariant(variant) for variant in study.variants}
        self.runs = []
        for named, replicate, seed, variant in study.cells():
            if (instance := instances.get(named.name)) is None:
                instance = instances[named.name] = PlannedInstance(named)
            planned = variants[variant.label]
            run_id = digest(instance.yardstick.task_id, instance.stream_name, seed, planned.variant_id)
            self.runs.append(PlannedRun(run_id, instance, planned, seed, replicate))
        self.instances, self.variants = list(instances.values()), list(variants.values())

    def manifest(self, command: str) -> Manifest:
        settings = self.study.settings
        instance_at = {instance: position for position, instance in enumerate(self.instances)}
        variant_at = {variant: position for position, variant in enumerate(self.variants)}
        return Manifest(
            name=settings.name,
            command=command,
            versions={"mvfexp": __version__, "algorithms": algorithms_version(), **_other_versions()},
            factors=self.study.factors,
            instances=[instance.columns() for instance in self.instances],
            variants=[variant.columns(self.study.factors) for variant in self.variants],
            yardstick_ids=[instance.yardstick.task_id for instance in self.instances],
            runs=[
                Entry(run.run_id, instance_at[run.instance], variant_at[run.variant], run.seed, run.replicate)
                for run in self.runs
            ],
            options=[variant.described_options() for variant in self.variants],
            bound_ids=[instance.bound.task_id for instance in self.instances if settings.certify],
            question=Question(settings.metric, settings.compare, settings.within, settings.baseline),
        )


@cache
def _other_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
