"""The numbers that a problem's `measures` and `features` give, and the names under which they are shown.

One rule names a measure. It keeps its own name where that is free, and gets the prefix `measures.` where it is taken.
Two measures that would still share a name are refused.
"""

import re
from collections.abc import Collection, Mapping
from numbers import Integral, Real

import numpy as np

from mvfexp.errors import InputError
from mvfexp.study.manifest import OWN_COLUMNS

LONGEST_KEY = 250

_PREFIX = "measures."
# The metrics of MLflow's summary that are no columns of the results.
_IN_THE_SUMMARY = re.compile(
    r"instances|runs|unfinished|feasible_share|(excess|start)_gap|total_(subproblems|evaluations|seconds)"
    r"|(subproblems|evaluations|seconds|gap)(_at_equal_quality)?_(effect|effect_low|effect_high|p)"
)
_FORBIDDEN_IN_KEYS = re.compile(r"[^\w. -]|^\.|^$")
_SIGNS_IN_WORDS = {"<": "lt", ">": "gt", "=": "eq", "≤": "le", "≥": "ge", "≠": "ne", "+": "plus"}


def as_columns(answer: object, fields: Collection[str]) -> dict[str, float]:
    """What `measures` gave, by its column in the results. `fields` are the instance's."""
    columns, named = {}, dict[str, object]()
    for name, value in as_mapping("measures", answer).items():
        column = _PREFIX + str(name) if str(name) in OWN_COLUMNS or name in fields else str(name)
        if (other := named.setdefault(metric_key(column), name)) != name:
            raise InputError(f"The measures {other!r} and {name!r} would both be {metric_key(column)!r}. Rename one.")
        columns[column] = as_number("measures", name, value)
    return columns


def metric_key(column: str) -> str:
    """The name in MLflow of a column of the results."""
    key = mlflow_key(column)
    return _PREFIX + key if _IN_THE_SUMMARY.fullmatch(key) or (key != column and key in OWN_COLUMNS) else key


def mlflow_key(name: str) -> str:
    """In the characters that MLflow allows."""
    in_words = "".join(f"_{_SIGNS_IN_WORDS[sign]}_" if sign in _SIGNS_IN_WORDS else sign for sign in name)
    return _FORBIDDEN_IN_KEYS.sub("_", in_words)[:LONGEST_KEY]


def as_mapping(method: str, answer: object) -> Mapping[object, object]:
    if not isinstance(answer, Mapping):
        raise InputError(f"`{method}` must return a dict of numbers, not {type(answer).__name__}.")
    return answer


def as_number(method: str, name: object, value: object) -> float:
    if isinstance(value, np.timedelta64) or not isinstance(value, Real | np.bool_):
        raise InputError(f"`{method}` gave {name} = {value!r:.80}, but must give numbers.")
    return int(value) if isinstance(value, Integral | np.bool_) else float(value)
