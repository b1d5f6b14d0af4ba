"""The ways to ask for a study or an instance: Hydra's overrides, or keywords from Python."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mvfexp.config.catalogue import EXPERIMENT, Catalogue, Folder
from mvfexp.config.draft import Draft
from mvfexp.config.instances import NamedInstance
from mvfexp.config.keywords import read_keywords
from mvfexp.config.objects import remember_name
from mvfexp.config.overrides import read_overrides
from mvfexp.config.settings import Settings
from mvfexp.config.study import Study
from mvfexp.errors import InputError, note
from mvfexp.inputs.text import shown
from mvfexp.problem import Problem, fields_of


def compose_studies(overrides: list[str], config_dir: Path | None = None, *, multirun: bool = False) -> list[Study]:
    catalogue = Catalogue(config_dir)
    requests = read_overrides(overrides, catalogue, multirun=multirun)
    return [study for request in requests for study in Draft(catalogue, *request).studies()]


def compose_from_python(experiment: str | None, keywords: Mapping[str, Any], config_dir: Folder | None = None) -> Study:
    """`keywords` are an experiment file's keys. A function, a class or an instance may stand for an option."""
    catalogue = Catalogue(config_dir)
    if experiment is not None and not isinstance(experiment, str):
        raise InputError(f"The experiment must be a name such as 'choice_rules', not {shown(experiment)}.")
    name = None if experiment is None else catalogue.experiment(experiment, EXPERIMENT)
    study, *others = Draft(catalogue, name, read_keywords(keywords)).studies()
    if others:
        key = next(key for key, value in vars(study.settings).items() if value != vars(others[0].settings)[key])
        raise InputError(f"{key} follows a swept value, but one study has one {key}. Make a call for each value.")
    for text in study.notes:
        note(text)
    return study


def compose_instance_and_settings(overrides: list[str], config_dir: Path | None) -> tuple[NamedInstance, Settings]:
    """The one instance that overrides like `instance=pulsing instance.k=6` describe."""
    catalogue = Catalogue(config_dir)
    instances, settings = Draft(catalogue, *read_overrides(overrides, catalogue, multirun=False)[0]).instances()
    return _only(instances), settings


def instance_by_name(name: str, config_dir: Folder | None = None, **keywords: Any) -> Problem:
    """`keywords` say where it is to be found, as in a study: `problem`, `instance_table` or `instance_files`."""
    if not isinstance(name, str):
        raise InputError(f"An instance's name is a text such as 'pulsing' or 'generated_7', not {shown(name)}.")
    stated = {key: value for key, value in keywords.items() if value is not None}
    named = _only(Draft(Catalogue(config_dir), None, read_keywords(stated | {"instance": name})).instances()[0])
    instance, kind = named.instance, stated.get("problem")
    if isinstance(kind, type) and dataclasses.is_dataclass(instance) and not isinstance(instance, kind):
        instance = kind(**fields_of(instance))  # a study reads the class's module anew, but the caller has their own
    remember_name(instance, named.name)
    return instance


def _only(instances: list[NamedInstance]) -> NamedInstance:
    if len(instances) > 1:
        raise InputError(f"This takes one instance, not {len(instances)}. Choose it with instance=NAME.")
    return instances[0]
