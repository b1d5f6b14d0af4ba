"""Every run of a study, with the id under which it is stored: a hash of all that determines its result."""

import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib import metadata
from typing import Any, NamedTuple

from mvfexp import __version__
from mvfexp.config.instances import NamedInstance
from mvfexp.config.labels import as_level, run_title
from mvfexp.config.problems import LoadedProblem, blamed_on
from mvfexp.config.study import Study
from mvfexp.config.variants import Variant
from mvfexp.identity import algorithms_version, digest, replicate_seed
from mvfexp.plain_data import for_json
from mvfexp.problem import fields_of
from mvfexp.study.manifest import OWN_COLUMNS, Columns, Entry, Manifest, Question
from mvfexp.study.packed_instance import PackedInstance
from mvfexp.study.problem_record import ProblemRecord
from mvfexp.study.tasks import BestKnownTask, BoundTask, RunTask

# Those that can decide a run, a tuning or a verdict, and those that read or write a study's files.
_LIBRARIES = (
    *("numpy", "numba", "llvmlite", "scipy", "cma", "optuna", "pandas"),
    *("hydra-core", "omegaconf", "joblib", "cloudpickle", "mlflow"),
)
_LONGEST_TEXT_IN_A_COLUMN = 200


class PlannedInstance:
    """What the runs on one instance share."""

    def __init__(self, named: NamedInstance, problem: LoadedProblem) -> None:
        self.name, self.stream_name, self.instance = named.name, named.base, named.instance
        self.best_known = named.best_known
        with blamed_on(named.name, "storing it"):
            self.packed = PackedInstance.of(named.instance, problem.call)
        instance_id = digest(algorithms_version(), problem.source_digest or problem.call.target, self.packed.key)
        self.best_known_task = BestKnownTask(instance_id, self.packed, named.best_known)
        self.scalars = dict(_scalars(fields_of(named.instance)))
        self._generated_with = {axis: value for axis, value in named.changes.items() if axis.startswith("problem.")}
        self.parameters = {"problem": problem.name, "maximise": bool(problem.kind.maximise), **self._generated_with}
        if problem.source_digest:
            self.parameters["problem._source_"] = problem.source_digest
        self.parameters |= {f"instance.{key}": value for key, value in self.scalars.items()}

    @cached_property
    def bound(self) -> BoundTask:
        """A proof stays true when the algorithms change, so its id leaves them out."""
        return BoundTask(digest("bound", self.scalars), self.packed)

    def columns(self) -> Columns:
        columns = {f"instance.{key}" if key in OWN_COLUMNS else key: value for key, value in self.scalars.items()}
        columns |= {axis: as_level(value) for axis, value in self._generated_with.items()}
        if (scale := getattr(self.instance, "J_scale", None)) is not None:
            columns["J_scale"] = float(scale)
        return {"instance": self.name, **columns}


class PlannedRun(NamedTuple):
    """`variant` has the instance's budget factor."""

    run_id: str
    instance: PlannedInstance
    variant: Variant
    seed: int
    replicate: int

    @property
    def title(self) -> str:
        return run_title(self.instance.name, self.variant.label, self.seed)

    def task(self) -> RunTask:
        instance, calls, limits = self.instance, self.variant.calls, self.variant.run_limits
        return RunTask(
            self.run_id, instance.packed, instance.stream_name, self.seed, calls, limits, instance.best_known
        )

    def parameters(self) -> dict[str, Any]:
        """All that is known of the run beforehand. It is stored with the run, which may outlive this plan."""
        names = {"instance": self.instance.name, "variant": self.variant.label}
        draws = {"seed": self.seed, "replicate": self.replicate}
        own = self.variant.parameters | self.instance.parameters
        if self.variant.budget_factor != 1:
            own["instance.budget_factor"] = self.variant.budget_factor
        return names | draws | own | {"code_version": algorithms_version()}


class Plan:
    def __init__(self, study: Study) -> None:
        self.study, self.variants = study, study.variants
        self.folder = study.settings.folder
        self.problem = ProblemRecord.of(study.problem.kind, study.problem.name, study.problem.source_digest)
        self.instances = [PlannedInstance(named, study.problem) for named in study.instances]
        # By a variant of the study and a budget factor, the variant that the runs have.
        self._scaled = {
            (variant, factor): variant.with_budget_factor(factor)
            for factor in set(study.budget_factors.values()) or {1.0}
            for variant in self.variants
        }
        self.runs = list(self._runs())

    def manifest(self, command: str) -> Manifest:
        settings = self.study.settings
        instance_at = {instance: position for position, instance in enumerate(self.instances)}
        positions = {variant: position for position, variant in enumerate(self.variants)}
        variant_at = {scaled: positions[variant] for (variant, _), scaled in self._scaled.items()}
        return Manifest(
            name=settings.name,
            command=command,
            versions={"mvfexp": __version__, "algorithms": algorithms_version(), **_versions(self._users_packages())},
            problem=self.problem,
            factors=self.study.factors,
            instances=[instance.columns() for instance in self.instances],
            instance_keys=[instance.packed.key for instance in self.instances],
            variants=[variant.columns(self.study.factors) for variant in self.variants],
            best_known_ids=[instance.best_known_task.task_id for instance in self.instances],
            runs=[
                Entry(run.run_id, instance_at[run.instance], variant_at[run.variant], run.seed, run.replicate)
                for run in self.runs
            ],
            options=[variant.described_options() for variant in self.variants],
            bound_ids=[instance.bound.task_id for instance in self.instances if settings.certify],
            question=Question(settings.metric, settings.compare, settings.within, settings.baseline),
            budget_per=list(settings.budget_per or ()),
            budget_factors=[self.study.budget_factors[each.name] for each in self.instances if settings.budget_per],
            classes=list(settings.classes or ()),
            published=self.study.published,
        )

    def _runs(self) -> Iterator[PlannedRun]:
        """Instance by instance, since a worker keeps the tables of its latest instances only."""
        replicates = range(self.study.settings.replicates)
        seeds = {master: [replicate_seed(master, each) for each in replicates] for master in self.study.master_seeds}
        for instance in self.instances:
            factor = self.study.budget_factors.get(instance.name, 1.0)
            for master, stated in self.study.pairings[instance.name].items():
                variants = [self._scaled[variant, factor] for variant in stated]
                for replicate, seed in enumerate(seeds[master]):
                    for variant in variants:
                        # A table's best known value decides a run only as its target.
                        target = None if variant.limits["target_gap"] is None else instance.best_known
                        run_id = digest(
                            instance.best_known_task.task_id, instance.stream_name, seed, variant.variant_id, target
                        )
                        yield PlannedRun(run_id, instance, variant, seed, replicate)

    def _users_packages(self) -> frozenset[str]:
        calls = [self.study.problem.call, *(call for variant in self.variants for call in variant.calls.values())]
        return frozenset(package for call in calls if call and call.bundle for package in call.bundle.libraries)


def _scalars(fields: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The fields that fit in a column. The others are stored once, with the instance."""
    for key, value in fields.items():
        plain = for_json(value) if getattr(value, "ndim", None) == 0 else value
        is_short_text = type(plain) is str and len(plain) <= _LONGEST_TEXT_IN_A_COLUMN
        if plain is None or type(plain) in (bool, int, float) or is_short_text:
            yield key, plain


@cache
def _versions(users_packages: frozenset[str]) -> dict[str, str]:
    """`users_packages` are those that a user's code imports."""
    providers = metadata.packages_distributions() if users_packages - {*_LIBRARIES} else {}
    theirs = sorted(library for package in users_packages for library in providers.get(package, ()))
    versions = {"python": platform.python_version()}
    for library in (*_LIBRARIES, *theirs):
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
