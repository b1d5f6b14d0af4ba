"""`Results`: a study's runs, traces and policies. This needs the study's folder alone: no config, no MLflow."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import groupby, islice
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from mvfexp.arguments import whole_number
from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.errors import InputError, warn
from mvfexp.study.manifest import read_manifest
from mvfexp.study.outcomes import DamageError
from mvfexp.study.problem_record import ProblemRecord
from mvfexp.study.results import budgets
from mvfexp.study.results.contents import HOME, Contents, Cut, Place, read_contents
from mvfexp.study.results.merging import merged
from mvfexp.study.results.selection import selected
from mvfexp.study.store import Store, damage_message, open_store

if TYPE_CHECKING:
    from mvfexp.museum.model.policy import Policy

YARDSTICK_ACCURACY = 1e-6

_LEADING_COLUMNS = (
    *("run_id", "variant", "instance", "seed", "replicate", *STRATEGY_GROUPS, "status"),
    *("J_start", "J", "J_best_known", "gap", "iterations", "subproblems", "evaluations", "seconds", "reason"),
)
_COUNTS = r"^(iterations|start_intervals|(\w+_)?(subproblems|evaluations))$"
_TRACE_COLUMNS = ("iteration", "evaluations", "seconds", "J", "kind", "t_from", "t_to", "subproblems")
_TRACES_AT_ONCE = 500


class Results:
    """A study's runs, traces and policies. No method changes what is stored.

    Attributes:
        runs: a row per run, sorted by instance, variant and seed. A run that failed or timed out has NaN measures.
        missing: how many planned runs are not stored, because the study was interrupted or is still running.
        factors: the swept columns, other than the instance and the seed.
        variants: the labels, in the order of the sweep.
        command: the command that ran the study.
        versions: of mvfexp, its algorithms and its libraries, at that time.
        notes: what a reader must know, such as that the results are merged or cut.
        folder: the study's, or None for results that are merged, selected or cut.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.name, self.command, self.versions = contents.name, contents.command, contents.versions
        self.problem = ProblemRecord()
        self.folder, self.notes = contents.folder, contents.notes
        self.question, self.precision, self.cut = contents.question, contents.precision, contents.cut
        self.factors, self.variants = contents.factors, list(contents.variants)
        planned = _with_all_columns(contents)
        runs = planned[planned["status"].notna()].sort_values(["instance", "variant", "seed"], ignore_index=True)
        counts = [name for name, column in runs.filter(regex=_COUNTS).items() if pd.api.types.is_float_dtype(column)]
        self.runs = runs.astype({name: np.int64 for name in counts if runs[name].notna().all()})
        self.missing = len(planned) - len(runs)

    @classmethod
    def load(cls, folder: str | os.PathLike[str], *more: str | os.PathLike[str]) -> Self:
        """The study in `folder`, as its latest command defined it, merged with those in `more` folders.

        Runs of earlier settings or code stay in a folder, but are never among these.
        """
        studies = [read_contents(Path(each), read_manifest(Path(each))) for each in (folder, *more)]
        return cls(merged(studies) if more else studies[0])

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
        return type(self)(budgets.cut_to(self._contents, cut, past, self.iter_traces(past)))

    @property
    def faults(self) -> pd.DataFrame:
        """The runs that beat the yardstick by more than its accuracy, and so show that it missed the optimum."""
        return self.runs[self.runs["gap"] < -YARDSTICK_ACCURACY]

    @property
    def unsolved(self) -> dict[str, str]:
        """The instances whose yardstick failed, with the reason. Their runs have no gap."""
        places, names = self._contents.yardsticks, self._contents.instances
        return {name: place.reason for name, place in places.items() if np.isnan(place.J) and name in names}

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A row for the start and for each improvement of every run, in the order of `runs`."""
        frames, traces = [], self.iter_traces()
        while portion := list(islice(traces, _TRACES_AT_ONCE)):
            columns = {name: np.concatenate([trace[name] for _, trace in portion]) for name in portion[0][1]}
            run_ids = [run_id for run_id, trace in portion for _ in trace["J"]]
            frames.append(pd.DataFrame({"run_id": run_ids, **columns}))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["run_id", *_TRACE_COLUMNS])

    def iter_traces(self, run_ids: Iterable[str] | None = None) -> Iterator[tuple[str, dict[str, Any]]]:
        """The trace of each run that has one, as arrays. One at a time, for a study too large for `traces`."""
        for home, own in groupby(self.runs["run_id"] if run_ids is None else run_ids, self.home_of):
            while portion := list(islice(own, _TRACES_AT_ONCE)):
                yield from self._read_traces(home, portion)

    def first_steps(self, run_id: str) -> pd.DataFrame | None:
        """The first subproblems of a run, for a picture of its order. Folders of the first format have none."""
        with open_store(self.home_of(run_id)) as store:
            columns = store.steps(run_id)
        if columns is None:
            return None
        return pd.DataFrame(columns)[: int(self.run(run_id)["subproblems"]) if self.cut else None]

    def policy(self, run_id: str) -> "Policy":
        """The policy at which a run ended."""
        if self.cut and self.run(run_id)["status"] == "budget":
            raise InputError(f"The policy of {run_id!r} at this budget is not stored. `replay` finds it again.")
        return self._policy(self.home_of(run_id), Store.policy, run_id, f"the run {run_id!r}")

    def start_policy(self, run_id: str) -> "Policy":
        """The policy from which a run began."""
        return self._policy(self.home_of(run_id), Store.start_policy, run_id, f"the run {run_id!r}")

    def best_known(self, instance: str) -> "Policy":
        """The yardstick of the instance with this name."""
        place = self._place(self._contents.yardsticks, instance, "policy for the yardstick")
        return self._policy(place.folder, Store.yardstick_policy, place.key, f"the yardstick of {instance!r}")

    def bound(self, instance: str) -> dict[str, Any] | None:
        """The proof of `J_bound`, in the file format that `python -m mvfexp check` verifies."""
        place = self._place(self._contents.bounds, instance, "bound, which needs certify=true,")
        with open_store(place.folder) as store:
            return store.bound(place.key)

    def home_of(self, run_id: str) -> Path:
        """The folder that stores a run. It may be one that is no part of the study any more."""
        return Path(self._homes.get(run_id) or next(iter(self._homes.values())))

    def run(self, run_id: str) -> "pd.Series[Any]":
        if (rows := self.runs[self.runs["run_id"] == run_id]).empty:
            raise InputError(f"{self.name} has no run {run_id!r}.")
        return rows.iloc[0]

    @cached_property
    def _homes(self) -> dict[str, str]:
        return dict(zip(self._contents.table["run_id"], self._contents.table[HOME], strict=True))

    def _place(self, places: dict[str, Place], instance: str, what: str) -> Place:
        if instance not in places:
            raise InputError(f"{self.folder or self.name} holds no {what} of {instance!r}.")
        return places[instance]

    def _read_traces(self, home: Path, run_ids: list[str]) -> list[tuple[str, dict[str, Any]]]:
        traces, damaged, cut = [], [], self.cut
        with open_store(home) as store, store.snapshot():
            for run_id in run_ids:
                try:
                    stored = store.trace(run_id)
                except DamageError:
                    damaged.append(run_id)
                    continue
                if stored is not None:
                    trace = {
                        name: np.asarray(cells, object if name == "kind" else None) for name, cells in stored.items()
                    }
                    trace.setdefault("subproblems", np.full(len(trace["J"]), nan))
                    traces.append((run_id, budgets.within(trace, cut) if cut else trace))
        if damaged:
            warn(damage_message(home, f"the trace of {', '.join(damaged):.200} cannot be read, and is left out"))
        return traces

    def _policy(
        self, home: Path, read: Callable[[Store, str], dict[str, Any] | None], key: str, owner: str
    ) -> "Policy":
        from mvfexp.museum.model.policy import Policy

        with open_store(home) as store:
            content = read(store, key)
        if content is None:
            raise InputError(f"{self.folder or home} holds no policy for {owner}: it is unknown, or it did not finish.")
        return Policy.from_dict(content)


def _with_all_columns(contents: Contents) -> pd.DataFrame:
    """The planned runs, with the columns of their instances and variants."""
    table = contents.table.drop(columns=HOME)
    for key, owners in (("instance", contents.instances), ("variant", contents.variants)):
        table = table.join(pd.DataFrame(list(owners.values())).set_index(key), on=key)
    for column, places in (("J_best_known", contents.yardsticks), ("J_bound", contents.bounds)):
        if places:
            table[column] = table["instance"].map({name: place.J for name, place in places.items()}).astype(float)
    table = table.reindex(columns=list(dict.fromkeys([*_LEADING_COLUMNS, *contents.factors, *table.columns])))
    return table.assign(gap=1 - table["J"] / table["J_best_known"].replace(0, nan))
