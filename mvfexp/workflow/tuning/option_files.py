"""The winner, or the default, as a folder for `--config-dir`, with a copy of any user's code that it needs."""

import json
import math
import re
import shlex
import textwrap
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from mvfexp.config.catalogue import PROBLEM
from mvfexp.config.labels import spelt
from mvfexp.config.options import OPTIONAL_GROUPS
from mvfexp.config.strategies import Strategy
from mvfexp.config.study import Study
from mvfexp.inputs.yaml_file import escaped
from mvfexp.study.problem_record import SHIPPED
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
    """`texts` are by path within the folder. `overrides` select a variant, once that is the --config-dir."""

    texts: dict[str, str]
    overrides: list[str]

    def usage(self, folder: Path) -> str:
        return shlex.join([*(["--config-dir", str(folder)] if self.texts else []), *self.overrides])


class _Dumper(yaml.SafeDumper):
    """Writes values so that they are read back as they are."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # Without quotes `1e3` would be a number.
        return self.represent_scalar("tag:yaml.org,2002:str", escaped(data), style='"')


_Dumper.add_representer(str, _Dumper.represent_str)


def option_files(
    study: Study, tuned: Collection[str], stated: Collection[str], title: str, *, of_default: bool = False
) -> OptionFiles:
    """For the study's last variant, or its first. `tuned` are the keys that had a range, and `stated` those set.

    A command takes one --config-dir, so the folder has a file for each stated option too, which may be the user's.
    """
    files, problem = OptionFiles({}, []), study.problem
    variant, suffix = (study.variants[0], "_default") if of_default else (study.variants[-1], "_tuned")

    def add(group: str, name: str, ending: str, call: Call, content: dict[str, Any]) -> None:
        name = (re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_") or group) + ending
        target, modules = _importable(call, f"{group}_{name}")
        lines = [f"{key}: {_as_yaml(value)}\n" for key, value in content.items()]
        files.texts.update(modules)
        files.texts[f"{group}/{name}.yaml"] = f"{textwrap.indent(title, '# ')}\n_target_: {target}\n{''.join(lines)}"
        files.overrides.append(f"{group}={name}")

    # A user's own file for the problem may also have chosen options and parameters.
    is_users_problem = problem.name not in SHIPPED or problem.source_digest is not None
    if is_users_problem or any(key.startswith(f"{PROBLEM}.") for key in stated):
        parameters = {key: node.plain() for key, node in problem.generator.stated.items()}
        changes = study.instances[0].changes.items()
        parameters |= {key.partition(".")[2]: value for key, value in changes if key.startswith(f"{PROBLEM}.")}
        add(PROBLEM, problem.name, "_as_set", problem.call, parameters)
    elif PROBLEM in stated:
        files.overrides.append(f"{PROBLEM}={problem.name}")
    for group, strategy in variant.strategies.items():
        is_tuned = any(key.partition(".")[0] == group for key in tuned)
        is_stated = any(key.partition(".")[0] == group for key in stated)
        if is_tuned or is_stated or is_users_problem or strategy.call.bundle:
            add(group, strategy.name, suffix if is_tuned else "_as_set", strategy.call, _content(group, strategy))
    for key, value in variant.limits.items():
        if key in tuned or key in stated:
            files.overrides.append(f"{key}={'null' if value is None else spelt(value)}")
    if study.settings.budget_per:
        files.overrides.append(f"budget_per=[{','.join(study.settings.budget_per)}]")
    return files


def _content(group: str, strategy: Strategy) -> dict[str, Any]:
    # What an algorithm's signature does not name, it ignores without being told.
    ignores = strategy.ignores - (set(OPTIONAL_GROUPS) - strategy.receives if group == "algorithm" else set())
    marks = {"_needs_": sorted(strategy.needs), "_ignores_": sorted(ignores)}
    return {key: value for key, value in marks.items() if value} | strategy.call.parameters


def _as_yaml(value: Any) -> str:
    text = yaml.dump(value, Dumper=_Dumper, default_flow_style=True, sort_keys=False, width=math.inf)
    return text.removesuffix("...\n").strip()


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
        name.replace(".", "/") + ("/__init__.py" if source.is_package else ".py"): source.text
        for name, source in call.bundle.sources.items()
    }
