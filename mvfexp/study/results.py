"""A stored study as pandas frames. This needs the study's folder alone: no config, no MLflow."""

import os
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from math import nan
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from mvfexp.errors import InputError
from mvfexp.study.manifest import Manifest, read_manifest
from mvfexp.study.outcomes import gap
from mvfexp.study.store import open_store

if TYPE_CHECKING:
    from mvfexp.model.policy import Policy

YARDSTICK_ACCURACY = 1e-6

_LEADING_COLUMNS = (
    *("run_id", "variant", "instance", "seed", "replicate"),
    *("algorithm", "neighbourhood", "pivoting", "choice", "list_update", "start", "status"),
    *("J_start", "J", "J_best_known", "gap", "iterations", "subproblems", "evaluations", "seconds", "reason"),
)
_TRACE_COLUMNS = ("run_id", "iteration", "evaluations", "seconds", "J", "kind", "t_from", "t_to")
_TRACES_AT_ONCE = 500


def load_results(folder: str | os.PathLike[str]) -> "Results":
    """The runs of the study in `folder`, as its latest command defined it.

    Runs of earlier settings or code stay in the folder, but are never among these.
    """
    return Results(Path(folder), read_manifest(Path(folder)))


class Results:
    """A study's runs, traces and policies.

    Attributes:
        runs: a row per run, sorted by instance, variant and seed. A run that failed or timed out has NaN measures.
        missing: how many planned runs are not stored, because the study was interrupted or is still running.
        factors: the swept columns, other than the instance and the seed.
        variants: the labels, in the order of the sweep.
        command: the command that ran the study.
        versions: of mvfexp, its algorithms and its libraries, at that time.
    """

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self.name = manifest.name
        self.command = manifest.command
        self.versions = manifest.versions
        self.factors = manifest.factors
        self.variants: list[str] = [variant["variant"] for variant in manifest.variants]
        # Policies load later, perhaps from another working directory.
        self._location = folder.resolve()
        names = (instance["instance"] for instance in manifest.instances)
        self._yardstick_ids = dict(zip(names, manifest.yardstick_ids, strict=True))
        runs = pd.DataFrame(self._rows(manifest))
        runs = runs.reindex(columns=list(dict.fromkeys([*_LEADING_COLUMNS, *self.factors, *runs.columns])))
        self.runs = runs.sort_values(["instance", "variant", "seed"], ignore_index=True)
        self.missing = len(manifest.run_ids) - len(self.runs)

    def __repr__(self) -> str:
        return f"<Results of {self.name!r}: {len(self.runs)} runs, {self.missing} missing>"

    def _rows(self, manifest: Manifest) -> Iterator[dict[str, Any]]:
        with open_store(self._location) as store:
            endings, yardsticks = store.endings(), store.yardsticks()
        best_known = {key: yardstick.J for key, yardstick in yardsticks.items() if yardstick.J is not None}
        for run_id, yardstick_id, columns in manifest.rows():
            if run_id in endings:
                status, reason, measures = endings.pop(run_id)
                J_best_known = best_known.get(yardstick_id, nan)
                distance = {"J_best_known": J_best_known, "gap": gap(measures.get("J", nan), J_best_known)}
                yield {"run_id": run_id, **columns, "status": status, "reason": reason, **measures, **distance}

    @property
    def faults(self) -> pd.DataFrame:
        """The runs that beat the yardstick by more than its accuracy, and so show that it missed the optimum."""
        return self.runs[self.runs["gap"] < -YARDSTICK_ACCURACY]

    @property
    def unsolved(self) -> dict[str, str]:
        """The instances whose yardstick failed, with the reason. Their runs have no gap."""
        with open_store(self._location) as store:
            reasons = {key: yardstick.reason for key, yardstick in store.yardsticks().items() if yardstick.J is None}
        return {name: reasons[key] for name, key in self._yardstick_ids.items() if key in reasons}

    @cached_property
    def traces(self) -> pd.DataFrame:
        """A row for the start and for each improvement of every run, in the order of `runs`."""
        frames = []
        with open_store(self._location) as store:
            traces = store.traces(self.runs["run_id"])
            # In portions, since a number takes four times the memory in a list as in a frame.
            while portion := list(islice(traces, _TRACES_AT_ONCE)):
                columns = {name: [cell for _, trace in portion for cell in trace[name]] for name in portion[0][1]}
                run_ids = [run_id for run_id, trace in portion for _ in trace["J"]]
                frames.append(pd.DataFrame({"run_id": run_ids, **columns}))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=list(_TRACE_COLUMNS))

    def policy(self, run_id: str) -> "Policy":
        """The policy at which a run ended."""
        with open_store(self._location) as store:
            return self._as_policy(store.policy(run_id), f"the run {run_id!r}")

    def start_policy(self, run_id: str) -> "Policy":
        """The policy from which a run began."""
        with open_store(self._location) as store:
            return self._as_policy(store.start_policy(run_id), f"the run {run_id!r}")

    def best_known(self, instance: str) -> "Policy":
        """The yardstick of the instance with this name."""
        with open_store(self._location) as store:
            content = store.yardstick_policy(self._yardstick_ids.get(instance, ""))
        return self._as_policy(content, f"the yardstick of {instance!r}")

    def _as_policy(self, content: dict[str, Any] | None, owner: str) -> "Policy":
        from mvfexp.model.policy import Policy

        if content is None:
            raise InputError(f"{self.folder} holds no policy for {owner}: it is unknown, or it did not finish.")
        return Policy.from_dict(content)
