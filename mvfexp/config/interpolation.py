"""Interpolations, such as `${seed}` or `${instance.k}`. As in Hydra, each job resolves them with its own values.

Only the groups that interpolations tie together are gone through job by job. The others stay whole, in subsweeps.
"""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

from hydra.core.utils import setup_globals
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mvfexp.config.catalogue import GROUPS
from mvfexp.config.hydra_host import own_resolvers
from mvfexp.config.picks import Pick, interpolations_in
from mvfexp.errors import InputError
from mvfexp.inputs.yaml_file import Node, as_node, escaped

# The group whose one pick holds the settings that cannot be swept.
SETTINGS_GROUP = "settings"
MAX_TIED_JOBS = 100_000

# A part of the sweep, as picks by group. Every combination of them is a job.
Subsweep = dict[str, list[Pick]]
Job = dict[str, Pick]


def mentioned(texts: Iterable[str], groups: Collection[str]) -> list[str]:
    """The groups that these interpolations may refer to, however they are nested or wrapped in resolvers."""
    words = {word for text in set(texts) for word in re.findall(r"\w+", text[text.find("${") :])}
    return [group for group in groups if group in words]


def interpolations_of(subsweep: Subsweep) -> list[str]:
    return [text for picks in subsweep.values() for pick in picks for text in pick.interpolations]


class Interpolator:
    """One config serves all jobs, so that `${now:…}` is the same in each."""

    def __init__(self, axes: dict[str, list[Node]]) -> None:
        self._axes = axes
        self._config = OmegaConf.create({"hydra": {"runtime": {"cwd": escaped(os.getcwd()), "choices": {}}}})
        self._job: Job = {}

    def subsweeps(self, subsweep: Subsweep) -> list[Subsweep]:
        """The same jobs, with their interpolations resolved."""
        if not (texts := interpolations_of(subsweep)):
            return [subsweep]
        followed = mentioned(texts, subsweep)
        tied = [
            group
            for group, picks in subsweep.items()
            if group in (SETTINGS_GROUP, *followed) or any(pick.interpolations for pick in picks)
        ]
        if prod(len(subsweep[group]) for group in tied) > MAX_TIED_JOBS:
            raise InputError(f"Interpolations tie together more than the limit of {MAX_TIED_JOBS:,} combinations.")
        jobs = (dict(zip(tied, picks, strict=True)) for picks in product(*(subsweep[group] for group in tied)))
        with _hydras_resolvers():
            return [subsweep | {group: [pick] for group, pick in self._resolved(job).items()} for job in jobs]

    def node(self, node: Node, job: Job) -> Node:
        """A value that is needed before the picks are, such as an option's name."""
        if not interpolations_in(node):
            return node
        early = Pick("", {"_early_": node})
        with _hydras_resolvers():
            self._enter(job | {"early": early})
            return self._resolved_pick("early", early).values["_early_"]

    def _resolved(self, job: Job) -> Job:
        if not any(pick.interpolations for pick in job.values()):
            return job
        self._enter(job)
        return {group: self._resolved_pick(group, pick) if pick.interpolations else pick for group, pick in job.items()}

    def _enter(self, job: Job) -> None:
        for group in self._job.keys() - job.keys():
            for key in [group] if group in GROUPS else self._job[group].values:
                del self._config[key]
        for group, pick in job.items():
            if self._job.get(group) is pick:
                continue
            if group in GROUPS:
                self._config[group] = {}
                self._config.hydra.runtime.choices[group] = escaped(pick.name)
            for key, node in pick.values.items():
                with _explained(node):
                    self._section(group)[key] = _for_omegaconf(node)
        if "sweep" not in self._config and mentioned(interpolations_of({"": [*job.values()]}), ["sweep"]):
            self._config.sweep = {axis: [*map(_for_omegaconf, nodes)] for axis, nodes in self._axes.items()}
        self._job = job

    def _resolved_pick(self, group: str, pick: Pick) -> Pick:
        values = dict(pick.values)
        for key, node in pick.values.items():
            if interpolations_in(node):
                with _explained(node):
                    value = self._section(group)[key]
                    if OmegaConf.is_config(value):
                        value = OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
                values[key] = as_node(value, node.place)
        return replace(pick, values=values)

    def _section(self, group: str) -> DictConfig:
        section: DictConfig = self._config[group] if group in GROUPS else self._config
        return section


def _for_omegaconf(node: Node) -> Any:
    value = node.plain()
    return value if value is None or isinstance(value, str | int | float | list | dict | os.PathLike) else str(value)


@contextmanager
def _hydras_resolvers() -> Iterator[None]:
    with own_resolvers():
        setup_globals()
        OmegaConf.register_new_resolver("hydra", _hydra_value, replace=True)
        yield


def _hydra_value(path: str, *, _root_: DictConfig) -> Any:
    if (value := OmegaConf.select(_root_.hydra, path)) is None:
        raise InputError("only runtime.cwd and runtime.choices of Hydra's own values exist here")
    return value


@contextmanager
def _explained(node: Node) -> Iterator[None]:
    try:
        yield
    except RecursionError as error:
        raise InputError(f"{node.place}: its values refer to each other in a circle.") from error
    except OmegaConfBaseException as error:
        cause = str(error).strip().splitlines()[0].rstrip(".")
        raise InputError(f"{node.place}: {node.plain()} cannot be resolved: {cause}.") from error
