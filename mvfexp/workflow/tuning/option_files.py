"""The winner as a folder for `--config-dir`, with a copy of any user's code that it needs."""

import json
import re
import textwrap
from collections.abc import Collection
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import yaml

from mvfexp.config.labels import spelt
from mvfexp.config.options import OPTIONAL_GROUPS
from mvfexp.config.strategies import Strategy
from mvfexp.config.variants import Variant
from mvfexp.user_code.calls import Call

FOLDER = "conf"

_SNAPSHOT = '''\
"""`{name}` as it was when it was tuned. It came from a script or a notebook, so it is kept as Python {python} bytecode.

To edit it, or to run it on another Python, put its source in a module and name that in the option's `_target_`.
"""

from mvfexp.user_code.calls import Call

RECORD = {record!r}

{name} = Call.from_record(RECORD).bind().func
'''


class OptionFiles(NamedTuple):
    """`texts` are by path within the folder. `overrides` select the winner, once that is the --config-dir."""

    texts: dict[str, str]
    overrides: list[str]


def option_files(winner: Variant, tuned: Collection[str], stated: Collection[str], title: str) -> OptionFiles:
    """`tuned` are the keys that had a range, and `stated` those that the user set.

    A command takes one --config-dir, so the folder has a file for each stated option too, which may be the user's.
    """
    texts: dict[str, str] = {}
    overrides = []
    for group, strategy in winner.strategies.items():
        is_tuned = any(key.partition(".")[0] == group for key in tuned)
        if is_tuned or strategy.call.bundle or any(key.partition(".")[0] == group for key in stated):
            name = re.sub(r"\W+", "_", strategy.name, flags=re.ASCII).strip("_") or group
            name += "_tuned" if is_tuned else "_as_set"
            target, modules = _importable(strategy.call, f"{group}_{name}")
            texts |= modules | {f"{group}/{name}.yaml": _option(group, strategy, target, title)}
            overrides.append(f"{group}={name}")
    limits = {key: value for key, value in winner.limits.items() if key in tuned or key in stated}
    overrides += [f"{key}={'null' if value is None else spelt(value)}" for key, value in limits.items()]
    return OptionFiles(texts, overrides)


def _option(group: str, strategy: Strategy, target: str, title: str) -> str:
    # What an algorithm's signature does not name, it ignores without being told.
    ignores = strategy.ignores - (set(OPTIONAL_GROUPS) - strategy.receives if group == "algorithm" else set())
    marks = {"_target_": target, "_needs_": sorted(strategy.needs), "_ignores_": sorted(ignores)}
    content: dict[str, Any] = {key: value for key, value in marks.items() if value} | strategy.call.parameters
    lines = [
        yaml.safe_dump({key: value}, default_flow_style=False, allow_unicode=True) for key, value in content.items()
    ]
    return textwrap.indent(title, "# ") + "\n" + "".join(lines)


def _importable(call: Call, spare_module: str) -> tuple[str, dict[str, str]]:
    """The `_target_`, and the modules that it needs by their paths."""
    if call.bundle is None:
        return call.target, {}
    if call.bundle.pickled:
        name = call.target.rpartition(".")[2]
        name = name if name.isidentifier() else "rule"
        record = json.loads(json.dumps(call.to_record()))
        text = _SNAPSHOT.format(name=name, python=call.bundle.python, record=record)
        return f"{spare_module}.{name}", {f"{spare_module}.py": text}
    return call.target, {
        f"{PurePosixPath(*name.split('.'), *['__init__'] * source.is_package)}.py": source.text
        for name, source in call.bundle.sources.items()
    }
