"""`Results`: a study's runs, traces and solutions. This needs the study's folder alone: no config, no MLflow."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from functools import cached_property
from itertools import groupby
from math import nan
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from mvfexp.arguments import whole_number
from mvfexp.config.catalogue import STRATEGY_GROUPS, Folder
from mvfexp.errors import InputError, warn
from mvfexp.formats import J_in_caption
from mvfexp.plain_data import unpack_data
from mvfexp.problem import Problem, gap
from mvfexp.study.manifest import COUNTS, OWN_COLUMNS, read_manifest
from mvfexp.study.outcomes import DamageError, unpack
from mvfexp.study.results import budgets
from mvfexp.study.results.contents import HOME, Contents, Cut, StoredValue, read_contents, with_best_found
from mvfexp.study.results.merging import merged
from mvfexp.study.results.selection import selected
from mvfexp.study.store import Store, damage_message, open_store

BEST_KNOWN_ACCURACY = 1e-6

_LEADING_COLUMNS = (
    *("run_id", "variant", "instance", "seed", "replicate", *STRATEGY_GROUPS, "status"),
    *("J_start", "J", "J_best_known", "gap", "iterations", "subproblems", "evaluations", "seconds", "reason"),
)
_WHOLE_COUNTS = COUNTS - {"J_start", "J", "seconds", "solver_seconds"}
_TRACE_COLUMNS = ("iteration", "evaluations", "seconds", "J", "kind", "subproblems")


class Picture(NamedTuple):
    instance: str
    title: str
    png: bytes


class Results:
    """A study's runs, traces and solutions. No method changes what is stored.

    Attributes:
        runs: a row per run, sorted by instance, variant and seed. A run without a result has NaN for J.
        missing: how many planned runs are not stored, because the study was interrupted or is still running.
        factors: the swept columns, other than the instance and the seed.
        variants: the labels, in the order of the sweep.
        command: the command that ran the study.
        versions: of mvfexp, its algorithms and its libraries, at that time.
        notes: what a reader must know, such as that the results are merged or cut.
        problem: its name, and whether J is maximised.
        measures: the columns that the problem's own `measures` gave.
        stand_ins: the instances without a best known value, on which the best that the study found stands in.
        budget_per: the features or fields of an instance that multiply the budgets of its runs.
        published: other people's J, with a row for each instance and a column for each method.
        folder: the study's, or None for results that are merged, selected or cut.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.name, self.command, self.versions = contents.name, contents.command, contents.versions
        self.folder, self.problem = contents.folder, contents.problem
        self.stand_ins = [name for name in contents.best_found if name in contents.instances]
        self.notes = [*contents.notes, *_note_on_stand_ins(len(self.stand_ins), len(contents.instances))]
        self.measures = [str(name) for name in contents.table if name not in OWN_COLUMNS]
        self.question, self.precision, self.cut = contents.question, contents.precision, contents.cut
        self.factors, self.variants = contents.factors, list(contents.variants)
        self.budget_per = contents.budget_per
        self.published = pd.DataFrame(contents.published, list(contents.instances), dtype=float).dropna(
            axis=1, how="all"
        )
        planned = _with_all_columns(contents)
        runs = planned[planned["status"].notna()].sort_values(["instance", "variant", "seed"], ignore_index=True)
        counts = [name for name, column in runs.items() if name in _WHOLE_COUNTS and column.dtype.kind == "f"]
        self.runs = runs.astype({name: np.int64 for name in counts if runs[name].notna().all()})
        self.missing = len(planned) - len(runs)

    @classmethod
    def load(cls, folder: Folder, *more: Folder) -> Self:
        """The study in `folder`, as its latest command defined it, merged with those in `more` folders.

        Runs of earlier settings or code stay in a folder, but are never among these.
        """
        studies = [read_contents(Path(each), read_manifest(Path(each))) for each in (folder, *more)]
        return cls(with_best_found(merged(studies)) if more else studies[0])

    def __repr__(self) -> str:
        return f"<Results of {self.name!r}: {len(self.runs)} runs, {self.missing} missing>"

    def select(self, **levels: Any) -> Self:
        """The runs that have the value, or one of the values, given for each column of `runs`."""
        return type(self)(selected(self._contents, _with_all_columns(self._contents), levels))

    def at_budget(self, *, evaluations: int | None = None, subproblems: int | None = None) -> Self:
        """The runs as they would have ended under a smaller budget. Refuses where their traces cannot tell."""
        if (evaluations is None) == (subproblems is None):
            raise InputError("at_budget takes one budget: evaluations=… or subproblems=….")
        effort, limit = ("subproblems", subproblems) if evaluations is None else ("evaluations", evaluations)
        cut = Cut(effort, whole_number(effort, limit))
        past = budgets.runs_past(self._contents, cut)
        contents = budgets.cut_to(self._contents, cut, past, self.iter_traces(past))
        table, is_whole = contents.table, ~contents.table["run_id"].isin(past)
        measures = {name: table[name].where(is_whole) for name in self.measures}  # they are those of a run's end
        return type(self)(replace(contents, table=table.assign(**measures)))

    @property
    def faults(self) -> pd.DataFrame:
        """The runs that beat the best known value by more than its accuracy, and so show that it missed the optimum."""
        return self.runs[self.runs["gap"] < -BEST_KNOWN_ACCURACY]

    @property
    def unsolved(self) -> dict[str, str]:
        """The instances whose best known value could not be computed, and why. Their runs have no gap."""
        values, names = self._contents.best_known_values, self._contents.instances
        return {name: known.reason for name, known in values.items() if known.reason and name in names}

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A row for the start and for each improvement of every run, in the order of `runs`."""
        if not (traces := dict(self.iter_traces())):
            return pd.DataFrame(columns=["run_id", *_TRACE_COLUMNS])
        run_ids = np.array(list(traces), object).repeat([len(trace["J"]) for trace in traces.values()])
        names = list(next(iter(traces.values())))
        columns = {name: np.concatenate([trace.pop(name) for trace in traces.values()]) for name in names}
        return pd.DataFrame({"run_id": run_ids, **columns}, copy=False)

    def iter_traces(self, run_ids: Iterable[str] | None = None) -> Iterator[tuple[str, dict[str, Any]]]:
        """The trace of each run that has one, as arrays. One at a time, for a study too large for `traces`."""
        for home, own in groupby(self.runs["run_id"] if run_ids is None else run_ids, self.home_of):
            yield from self._read_traces(home, own)

    def first_steps(self, run_id: str) -> pd.DataFrame | None:
        """The first subproblems of a run, for a picture of its order. Not every problem or format keeps them."""
        with open_store(self.home_of(run_id)) as store:
            columns = store.steps(run_id)
        if columns is None:
            return None
        return pd.DataFrame(columns)[: int(self.run(run_id)["subproblems"]) if self.cut else None]

    def solution(self, run_id: str) -> Any:
        """The solution at which a run ended."""
        if self.cut and self.run(run_id)["status"] == "budget":
            raise InputError(f"The solution of {run_id!r} at this budget is not stored. `replay` finds it again.")
        return self._solution(self.home_of(run_id), Store.solution, run_id, f"the run {run_id!r}")

    def start_solution(self, run_id: str) -> Any:
        """The solution from which a run began."""
        return self._solution(self.home_of(run_id), Store.start_solution, run_id, f"the run {run_id!r}")

    # The museum's words for these two.
    policy, start_policy = solution, start_solution

    def best_known(self, instance: str) -> Any:
        """The solution behind the instance's `J_best_known`, where the problem or the study found one."""
        if instance in self.stand_ins:
            own = self._contents.table[self._contents.table["instance"] == instance]
            if not (best := own[own["J"] == self._contents.best_found[instance]]).empty:
                return self.solution(best["run_id"].iloc[0])
        known = self._stored(self._contents.best_known_values, instance, "best known solution")
        return self._solution(known.folder, Store.best_known_solution, known.key, f"the best J of {instance!r}")

    def instance(self, name: str) -> Problem:
        """As an object of our own class, of which the problem is one or a subclass. A user's class is never loaded."""
        if (kind := self.problem.shipped_class()) is None:
            raise InputError(f"The instances of {self.problem.name} need its class, which results do not load.")
        known = self._stored(self._contents.best_known_values, name, "fields")
        with open_store(known.folder) as store:
            stored = store.instance(known.key)
        return self._built(kind, unpack_data(stored[1]) if stored else self._contents.instances[name])

    @cached_property
    def features(self) -> pd.DataFrame:
        """A row for each instance, with the problem's `features`."""
        values = {
            name: known for name, known in self._contents.best_known_values.items() if name in self._contents.instances
        }
        rows: dict[str, dict[str, float] | None] = {}
        for folder, names in groupby(values, lambda name: values[name].folder):
            with open_store(folder) as store, store.snapshot():
                rows |= {name: store.features(values[name].key) for name in names}
        # The formats before the third kept none, but their problem is ours.
        if (unknown := [name for name, row in rows.items() if row is None]) and (kind := self.problem.shipped_class()):
            rows |= {name: dict(self._built(kind, self._contents.instances[name]).features()) for name in unknown}
        return pd.DataFrame([row or {} for row in rows.values()], pd.Index(list(rows), name="instance"), dtype=float)

    @cached_property
    def classes(self) -> pd.DataFrame:
        """A row for each instance, with the fields and features that the setting `classes` names."""
        own = pd.DataFrame(list(self._contents.instances.values())).set_index("instance")
        columns = {}
        for name in self._contents.classes:
            field = own.reindex(columns=[f"instance.{name}" if name in OWN_COLUMNS else name]).iloc[:, 0]
            feature = self.features.reindex(index=own.index, columns=[name])[name]
            columns[name] = field.astype(object).where(field.notna(), feature)
        return pd.DataFrame(columns, own.index)

    @cached_property
    def pictures(self) -> list[Picture]:
        """What a user's `draw` made when the study ran: on a few instances, the best run's start and its solution."""
        drawn = set()
        for home in set(self._homes.values()) if self.problem.draws else ():
            with open_store(home) as store:
                drawn |= set(store.pictured_runs())
        runs = self.runs[self.runs["run_id"].isin(drawn) & ~((self.runs["status"] == "budget") & bool(self.cut))]
        pictures = []
        for run in runs.sort_values("gap").drop_duplicates("instance").sort_index().to_dict("records"):
            titles = f"Start: {J_in_caption(run['J_start'])}", f"{run['variant']}: {J_in_caption(run['J'])}"
            with open_store(self.home_of(run["run_id"])) as store:
                pngs = store.pictures(run["run_id"])
            pictures += [Picture(run["instance"], title, png) for title, png in zip(titles, pngs, strict=False)]
        return pictures

    def bound(self, instance: str) -> dict[str, Any] | None:
        """The proof of `J_bound`, in the file format that `python -m mvfexp check` verifies."""
        known = self._stored(self._contents.bounds, instance, "bound, which needs certify=true,")
        with open_store(known.folder) as store:
            return store.bound(known.key)

    def home_of(self, run_id: str) -> Path:
        """The folder that stores a run. It may be one that is no part of the study any more."""
        return self._homes.get(run_id) or next(iter(self._homes.values()))

    def run(self, run_id: str) -> "pd.Series[Any]":
        if (rows := self.runs[self.runs["run_id"] == run_id]).empty:
            raise InputError(f"{self.name} has no run {run_id!r}.")
        return rows.iloc[0]

    @cached_property
    def _homes(self) -> dict[str, Path]:
        table = self._contents.table
        folders = {home: Path(home) for home in table[HOME].unique()}
        return dict(zip(table["run_id"].tolist(), table[HOME].map(folders).tolist(), strict=True))

    def _stored(self, values: dict[str, StoredValue], instance: str, what: str) -> StoredValue:
        if instance not in values:
            raise InputError(f"{self.folder or self.name} holds no {what} of {instance!r}.")
        return values[instance]

    def _read_traces(self, home: Path, run_ids: Iterable[str]) -> Iterator[tuple[str, dict[str, Any]]]:
        damaged = []
        with open_store(home) as store:
            for run_id in run_ids:
                if (packed := store.traces([run_id]).get(run_id)) is None:
                    continue
                try:
                    trace = _as_arrays(unpack(packed))
                except DamageError:
                    damaged.append(run_id)
                else:
                    yield run_id, budgets.within(trace, self.cut) if self.cut else trace
        if damaged:
            warn(damage_message(home, f"the trace of {', '.join(damaged):.200} cannot be read, and is left out"))

    def _solution(self, home: Path, read: Callable[[Store, str], bytes | None], key: str, owner: str) -> Any:
        with open_store(home) as store:
            if (packed := read(store, key)) is not None:
                return self.problem.read_solution(packed)
        raise InputError(f"{self.folder or home} holds no solution for {owner}: it is unknown, or it did not finish.")

    @staticmethod
    def _built(kind: Any, values: dict[str, Any]) -> Problem:
        """A subclass may have had more fields."""
        instance: Problem = kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})
        return instance


def _as_arrays(trace: dict[str, Any]) -> dict[str, Any]:
    """The first format kept lists, and did not count subproblems."""
    if isinstance(trace["J"], list):
        trace = {name: np.array(cells, object if name == "kind" else None) for name, cells in trace.items()}
    if "subproblems" not in trace:
        trace["subproblems"] = np.full(len(trace["J"]), nan)
    return trace


def _with_all_columns(contents: Contents) -> pd.DataFrame:
    """The planned runs, with the columns of their instances and variants."""
    table = contents.table.drop(columns=HOME)
    for key, owners in (("instance", contents.instances), ("variant", contents.variants)):
        table = table.join(pd.DataFrame(list(owners.values())).set_index(key), on=key)
    for column, values in (("J_best_known", contents.best_known_values), ("J_bound", contents.bounds)):
        if values:
            table[column] = table["instance"].map({name: known.J for name, known in values.items()}).astype(float)
    if contents.bases:
        table["base_instance"] = table["instance"].map(contents.bases).fillna(table["instance"])
    if contents.budget_factors:
        table["budget_factor"] = table["instance"].map(contents.budget_factors).fillna(1.0)
    if contents.best_found:
        table["J_best_known"] = table["J_best_known"].fillna(table["instance"].map(contents.best_found))
    table = table.reindex(columns=list(dict.fromkeys([*_LEADING_COLUMNS, *contents.factors, *table.columns])))
    return table.assign(gap=gap(table["J"], table["J_best_known"], contents.problem.maximise))


def _note_on_stand_ins(count: int, instances: int) -> list[str]:
    if not count:
        return []
    where = "" if count == instances else f" for {count:,} of the {instances:,} instances"
    return [f"No best known value is given{where}, so the best that the study found stands in for it in the gap."]
