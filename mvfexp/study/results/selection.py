"""The runs that have given values in given columns."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from mvfexp.config.catalogue import STRATEGY_GROUPS
from mvfexp.config.labels import generated_numbers, with_values
from mvfexp.config.objects import NamedCallable, identify
from mvfexp.errors import InputError
from mvfexp.inputs.text import as_number, shown, suggestion
from mvfexp.study.results.contents import Contents
from mvfexp.study.results.relabelling import relabelled


def selected(contents: Contents, frame: pd.DataFrame, levels: Mapping[str, Any]) -> Contents:
    """`frame` is the contents' table with all the columns that users see."""
    keep, asked = pd.Series(True, index=frame.index), []
    for column, wanted in levels.items():
        if column not in frame:
            raise InputError(f"select: the runs have no column {column!r}. {suggestion(column, list(frame.columns))}")
        values = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
        rules = [identify(value) for value in values if callable(value)]
        names = [value for value in values if not callable(value)]
        if column not in STRATEGY_GROUPS:
            names, rules = [*names, *(rule.name for rule in rules)], []
        present = frame[column].drop_duplicates().tolist()
        is_named = frame[column].isin([level for name in names for level in _meant(column, name, present)])
        keep &= is_named | frame["variant"].isin(
            [each for rule in rules for each in _variants_with(contents, column, rule)]
        )
        names += [with_values(str(rule.name), rule.keywords) for rule in rules]
        asked.append(f"{column}={', '.join(map(str, names)):.200}")
    if not keep.any():
        raise InputError(f"select: no run has {' and '.join(asked)}.")
    notes = [*contents.notes, f"Only the runs with {' and '.join(asked)}."] if asked else contents.notes
    return relabelled(replace(contents, table=contents.table[keep], notes=notes, precision=None, folder=None))


def _variants_with(contents: Contents, group: str, rule: NamedCallable) -> list[str]:
    """A function stands for the option of its name, or else of its code. A partial asks for its values too."""
    options = {label: own[group] for label, own in contents.options.items() if group in own}
    names = {option["name"] for option in options.values()}
    key, wanted = ("name", rule.name) if rule.name in names else ("target", rule.target)
    found = [
        label
        for label, option in options.items()
        if option[key] == wanted
        and all(option["parameters"].get(each) == value for each, value in rule.keywords.items())
    ]
    if not found:
        asked = with_values(rule.name or "this lambda", rule.keywords)
        raise InputError(f"select: no run has {group} = {asked}. Select it by its name: {', '.join(sorted(names))}.")
    return found


def _meant(column: str, value: Any, present: list[Any]) -> list[Any]:
    """The levels that a value stands for. From the command line, a number comes as text."""
    if value in present:
        return [value]
    if value is None or value == "null":
        found = [level for level in present if pd.isna(level)]
    elif wanted := generated_numbers(value):
        found = [level for level in present if (own := generated_numbers(level)) and own[0] in wanted]
    else:
        found = [level for level in present if str(level) == str(value) or level == _number(value)]
    if not found:
        raise InputError(f"select: no run has {column} = {shown(value)}. {suggestion(value, list(map(str, present)))}")
    return found


def _number(value: Any) -> float:
    try:
        return as_number(value)
    except InputError:
        return float("nan")
