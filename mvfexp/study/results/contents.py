"""What a `Results` is made of, and how that is read from a study's folder."""

import re
from dataclasses import dataclass, field, replace
from math import isnan, nan
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.config.labels import NO_EFFECT
from mvfexp.inputs.published import Published
from mvfexp.study.manifest import Columns, Entry, Manifest, Precision, Question
from mvfexp.study.outcomes import UNSUCCESSFUL
from mvfexp.study.problem_record import ProblemRecord
from mvfexp.study.store import Store, open_store

# Beside the columns that users see, the table says in which folder each run is stored.
HOME = "home"


class StoredValue(NamedTuple):
    """An instance's best known J or its bound, and where it is stored. Without a J, `reason` says what failed."""

    folder: Path
    key: str
    J: float
    reason: str = ""


class Cut(NamedTuple):
    """The smaller budget at which the runs are shown."""

    effort: str
    limit: int


@dataclass(frozen=True)
class Contents:
    """`table` has a row for each planned run; that of a run which is not stored has no status.

    `variants` holds by label the variant's columns, and `options` by label and group the name, target, parameters and
    source digest of each option. `folder` is None unless this is exactly one stored study.
    """

    name: str
    command: str
    versions: dict[str, str]
    factors: list[str]
    table: pd.DataFrame
    instances: dict[str, Columns]
    variants: dict[str, Columns]
    options: dict[str, Columns]
    best_known_values: dict[str, StoredValue]
    bounds: dict[str, StoredValue]
    question: Question
    precision: Precision | None
    notes: list[str]
    folder: Path | None
    cut: Cut | None = None
    problem: ProblemRecord = field(default_factory=ProblemRecord)
    # By instance, the best J of the whole study. It stays when the runs are selected or cut.
    best_found: dict[str, float] = field(default_factory=dict)
    instance_keys: dict[str, str] = field(default_factory=dict)
    # For each instance that a sweep made from another, as `pulsing(k=2)` from `pulsing`, that other's name.
    bases: dict[str, str] = field(default_factory=dict)
    budget_per: list[str] = field(default_factory=list)
    budget_factors: dict[str, float] = field(default_factory=dict)
    classes: list[str] = field(default_factory=list)
    published: Published = field(default_factory=dict)


def finished_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Of the planned runs, those that are stored and have a result."""
    return table[table["status"].notna() & ~table["status"].isin(UNSUCCESSFUL)]


def with_best_found(contents: Contents) -> Contents:
    """For the instances without a best known value, on which the best that was found stands in."""
    lacking = [name for name, known in contents.best_known_values.items() if isnan(known.J) and not known.reason]
    finished = finished_rows(contents.table)
    if not lacking or finished.empty:
        return replace(contents, best_found={})
    values = finished[finished["instance"].isin(lacking)].groupby("instance")["J"]
    best = values.max() if contents.problem.maximise else values.min()
    return replace(contents, best_found={str(name): J for name, J in best.items()})


def read_contents(folder: Path, manifest: Manifest) -> Contents:
    # Solutions load later, perhaps from another working directory.
    home = folder.resolve()
    names = [instance["instance"] for instance in manifest.instances]
    labels = [variant["variant"] for variant in manifest.variants]
    with open_store(folder) as store, store.snapshot():
        table = _table(manifest, store, names, labels)
        options = manifest.options or _options_of_first_format(manifest, store)
        best_known_values, bounds = store.best_known_values(), store.bounds()
        bases = _bases(table, store)
    contents = Contents(
        name=manifest.name,
        command=manifest.command,
        versions=manifest.versions,
        factors=manifest.factors,
        table=table.assign(**{"code_version": manifest.versions.get("algorithms"), HOME: str(home)}),
        instances=dict(zip(names, manifest.instances, strict=True)),
        variants=dict(zip(labels, manifest.variants, strict=True)),
        options=dict(zip(labels, options, strict=True)),
        best_known_values={
            name: StoredValue(home, key, nan if found.J is None else found.J, found.reason)
            for name, key in zip(names, manifest.best_known_ids, strict=True)
            if (found := best_known_values.get(key))
        },
        bounds={
            name: StoredValue(home, key, bounds.get(key, nan))
            for name, key in zip(names, manifest.bound_ids, strict=False)
        },
        question=manifest.question,
        precision=manifest.precision,
        notes=manifest.notes,
        folder=folder,
        problem=manifest.problem,
        instance_keys=dict(zip(names, manifest.instance_keys, strict=False)),
        bases=bases,
        budget_per=manifest.budget_per,
        budget_factors=dict(zip(names, manifest.budget_factors, strict=False)),
        classes=manifest.classes,
        published=manifest.published,
    )
    return with_best_found(contents)


def _table(manifest: Manifest, store: Store, names: list[str], labels: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(manifest.runs, columns=list(Entry._fields))
    table["instance"] = table["instance"].map(dict(enumerate(names)))
    table["variant"] = table["variant"].map(dict(enumerate(labels)))
    endings = [store.ending(entry.run_id) for entry in manifest.runs]
    table["status"] = [ending and ending.status for ending in endings]
    table["reason"] = [ending and ending.reason for ending in endings]
    measures = pd.DataFrame([ending.measures if ending else {} for ending in endings], index=table.index)
    return pd.concat([table, measures], axis=1)


def _bases(table: pd.DataFrame, store: Store) -> dict[str, str]:
    """A run's random streams go by its instance's base. The first format kept only names like `pulsing(k=2)`."""
    bases = {}
    for name, run_id in table.dropna(subset="status").drop_duplicates("instance")[["instance", "run_id"]].to_numpy():
        if swept := re.fullmatch(r"(.+?)\(\w+=.*\)", name):
            recipe = store.recipe(run_id)
            bases[name] = recipe[0] if recipe else swept[1]
    return {name: base for name, base in bases.items() if base != name}


def _options_of_first_format(manifest: Manifest, store: Store) -> list[Columns]:
    """That manifest has the options' names alone, and the rest stands with each run."""
    stored: dict[int, dict[str, Any] | None] = {}
    for entry in manifest.runs:
        stored[entry.variant] = stored.get(entry.variant) or store.parameters(entry.run_id)
    return [options_in(stored.get(position) or columns) for position, columns in enumerate(manifest.variants)]


def options_in(parameters: Columns) -> Columns:
    """The options that a run's stored parameters describe. These do not name the targets."""
    options = {}
    for group in (group for group in STRATEGY_GROUPS if parameters.get(group, NO_EFFECT) != NO_EFFECT):
        own = {key.removeprefix(f"{group}."): value for key, value in parameters.items() if key.startswith(f"{group}.")}
        source = own.pop("_source_", None)
        options[group] = {"name": parameters[group], "target": None, "parameters": own, "source": source}
    return options
