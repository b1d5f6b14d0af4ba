"""What an experiment file, the command line or a call from Python says, in one form.

To pin an option or a parameter is to sweep it over one value. So a later layer replaces an earlier one's axis whichever
way each spelt it, and no override is lost.
"""

import re
from dataclasses import replace

from mvfexp.config.catalogue import GROUPS, PROBLEM
from mvfexp.config.settings import INSTANCE_LISTS, SETTINGS, SWEEPABLE, TEXTS
from mvfexp.errors import InputError
from mvfexp.inputs.text import find, match
from mvfexp.inputs.yaml_file import Node

_AXES = (*GROUPS, *SWEEPABLE)


class Layer:
    def __init__(self) -> None:
        self.settings: dict[str, Node] = {}
        self.sweep: dict[str, list[Node] | None] = {}
        self.notes: list[str] = []
        self._spellings: dict[str, tuple[bool, str]] = {}

    def set(self, key: str, node: Node) -> None:
        if is_hydras(key):
            self.notes.append(
                f"{node.place}: Hydra's own settings have no effect here; see results_dir, n_jobs, backend and sweep."
            )
            return
        head, dot, rest = key.partition(".")
        head = match(head, ("sweep", *GROUPS, *SETTINGS), "key", node.place)
        if isinstance(node.value, dict) and head not in SETTINGS and (head == "sweep" or not dot):
            for inner, child in node.value.items():
                self.set(f"{key}.{inner}", child)
        elif head == "sweep":
            if not dot:
                raise InputError(f"{node.place}: sweep needs axes with their values, such as choice: [first, last].")
            self.set_axis(rest, node.value if isinstance(node.value, list) else [node], node.place)
        elif head in GROUPS:
            is_swept = isinstance(node.value, list) and not dot
            self.set_axis(key, node.value if is_swept else [node], node.place, is_pin=True)
        elif dot:
            raise InputError(f"{node.place}: {head} has no parameter {rest!r}.")
        else:
            if isinstance(node.value, dict):
                raise InputError(f"{node.place}: {head} takes one value, not keys of its own.")
            self.settings[head] = _as_text(node) if head in TEXTS else node
            if head in SWEEPABLE:
                self.set_axis(head, None, node.place, is_pin=True)

    def set_axis(self, key: str, values: list[Node] | None, place: str, *, is_pin: bool = False) -> None:
        """None stands for the default."""
        axis = axis_name(key, place)
        if values == [] or (values and axis in GROUPS and any(node.value is None for node in values)):
            raise InputError(f"{place}: {axis} has no value.")
        was_pin, earlier = self._spellings.get(axis, (is_pin, place))
        if was_pin != is_pin:
            raise InputError(f"{place}: {axis} is both set and swept; see also {earlier}. Keep one.")
        self._spellings[axis] = is_pin, place
        self.sweep[axis] = [_as_text(node) for node in values] if values and axis in GROUPS else values

    def as_config(self) -> dict[str, Node]:
        """For Hydra to lay over the earlier layers. A table or files take the place of all their instances."""
        settings, sweep = self.settings, self.sweep
        if any(settings[key].value is not None for key in INSTANCE_LISTS if key in settings):
            settings = {key: Node(None, key) for key in INSTANCE_LISTS} | settings
            sweep = {"instance": None, **sweep}
        axes = {axis: Node(nodes, axis) for axis, nodes in sweep.items()}
        return {"settings": Node(settings, ""), "sweep": Node(axes, "")}


def is_hydras(key: str) -> bool:
    """Hydra's own settings steer its output folders and launchers, which a study does not use."""
    return re.match(r"[+~/]*hydra($|[./=])", key, re.IGNORECASE) is not None


def is_axis(key: str) -> bool:
    """The problem is none, since a study has one, but its parameters are."""
    return find(key.partition(".")[0], _AXES) is not None and not find(key, [PROBLEM])


def axis_name(key: str, place: str) -> str:
    head, dot, parameter = key.partition(".")
    head = match(head, _AXES, "axis", place)
    # A field of the instances is checked once the problem is known.
    if dot and head != "instance" and (head in SWEEPABLE or not parameter.isidentifier()):
        raise InputError(f"{place}: {head} has no parameter {parameter!r}.")
    return head + dot + parameter


def _as_text(node: Node) -> Node:
    """A name like 007 is not the number 7."""
    return node if node.text is None or node.value is None else replace(node, value=node.text)
