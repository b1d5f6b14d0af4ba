"""YAML files, with the line of every key, and with limits that hold before anything is expanded.

Values are typed here, since YAML 1.1 reads `010` as 8, `1e3` as text and `1:30` as 90. A word such as `no` stays a
text until it is known what it is a value of; see `with_switches_read`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from mvfexp.errors import InputError
from mvfexp.inputs.text import MEGABYTE, PLAIN_NUMBER, decode, fold, read_bytes

MAX_BYTES = MEGABYTE
MAX_DEPTH = 20
MAX_VALUES = 20_000
MAX_INTERPOLATIONS = 20

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_SWITCHES = {"yes": True, "on": True, "no": False, "off": False}
_NOT_FINITE = {".nan": "nan", ".inf": "inf", "+.inf": "inf", "-.inf": "-inf"}
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(frozen=True)
class Node:
    """A scalar, a list of nodes or a dict of nodes, with where it stands and, for a scalar, how it was spelt."""

    value: Any
    place: str
    text: str | None = None
    size: int = 1
    height: int = 0
    is_quoted: bool = False

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value


def as_node(value: Any, place: str) -> Node:
    if isinstance(value, dict):
        return Node({str(key): as_node(inner, place) for key, inner in value.items()}, place)
    if isinstance(value, list):
        return Node([as_node(inner, place) for inner in value], place)
    return Node(value, place)


def read_yaml(path: Path) -> dict[str, Node]:
    text = decode(read_bytes(path, MAX_BYTES), path).replace("\xa0", " ")
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(4), text)
    if text.count("${") > MAX_INTERPOLATIONS:
        raise InputError(f"{path} has more than the limit of {MAX_INTERPOLATIONS} interpolations.")
    try:
        events = yaml.parse(text, _LOADER)
        builder = _Builder(path, events)
        roots = [builder.build(event, 0) for event in events if isinstance(event, yaml.NodeEvent)]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        begun = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        raise InputError(f"{path}{line}: this is not valid YAML: {error.problem}{begun}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from error
    roots = [root for root in roots if root.value is not None]
    if not roots:
        raise InputError(f"{path} is empty.")
    if len(roots) > 1:
        raise InputError(f"{roots[1].place}: a second YAML document begins here; a file holds one.")
    if not isinstance(roots[0].value, dict):
        raise InputError(f"{roots[0].place}: expected lines of the form `key: value`.")
    return roots[0].value


def escaped(text: str) -> str:
    """A text in which nothing is an interpolation. OmegaConf halves the backslashes before `${`; an odd one escapes."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def typed(text: str) -> Any:
    """What an unquoted scalar means."""
    word = text.lower()
    if word in _WORDS:
        return _WORDS[word]
    if re.fullmatch(r"[-+]?[0-9]{1,100}(_[0-9]{3}){0,30}", text):
        return int(text)
    if PLAIN_NUMBER.fullmatch(text) or word in _NOT_FINITE:
        return float(_NOT_FINITE.get(word, text))
    return text


def with_switches_read(node: Node) -> Node:
    """With an unquoted yes, no, on or off as a truth value, as YAML has it. As texts they would all be true.

    In a list that holds other texts too, such as [NO, SE, DK], they stay texts.
    """
    if isinstance(node.value, dict):
        return replace(node, value={key: with_switches_read(inner) for key, inner in node.value.items()})
    if isinstance(node.value, list):
        read = [with_switches_read(inner) for inner in node.value]
        if any(isinstance(inner.value, str) for inner in read):
            read = [old if isinstance(old.value, str) else new for old, new in zip(node.value, read, strict=True)]
        return replace(node, value=read)
    if isinstance(node.value, str) and node.text and not node.is_quoted:
        return replace(node, value=_SWITCHES.get(node.value.lower(), node.value))
    return node


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self._path = path
        self._events = events
        self._anchors: dict[str, Node] = {}
        self._values = 0

    def build(self, event: Any, depth: int, place: str | None = None) -> Node:
        place = place or f"{self._path}, line {event.start_mark.line + 1}"
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{place}: the alias *{event.anchor} refers to no finished anchor.")
            node = self._anchors[event.anchor]
            self._count(node.size, depth + node.height, place)
            return node
        before = self._values
        # A long text counts as many values, or its aliases could fill the memory.
        self._count(1 + len(getattr(event, "value", "")) // 100, depth, place)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|null|seq|map)", event.tag):
            raise InputError(f"{place}: the tag {event.tag} is not supported; write a plain value.")
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.tag.endswith("str") if event.tag else bool(event.style)
            value = event.value if is_text else typed(event.value)
            node = Node(value, place, event.value, self._values - before, is_quoted=is_text)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            content = list(self._children(depth)) if is_list else self._mapping(depth)
            children = content.values() if isinstance(content, dict) else content
            height = 1 + max((child.height for child in children), default=0)
            node = Node(content, place, None, self._values - before, height)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _count(self, values: int, depth: int, place: str) -> None:
        self._values += values
        if depth > MAX_DEPTH:
            raise InputError(f"{place}: the nesting is deeper than the limit of {MAX_DEPTH} levels.")
        if self._values > MAX_VALUES:
            raise InputError(f"{place}: with its aliases expanded, the file passes the limit of {MAX_VALUES:,} values.")

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self.build(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Node]:
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        seen = set()
        for key in self._children(depth):
            node = self.build(next(self._events), depth + 1, key.place)
            if key.text is None:
                raise InputError(f"{key.place}: a key must be a name.")
            if key.text == "<<":
                for source in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(source.value, dict):
                        raise InputError(f"{key.place}: only mappings can be merged with <<.")
                    merged = source.value | merged
            elif fold(key.text) in seen:
                raise InputError(f"{key.place}: the key {key.text!r} is a duplicate; keep one.")
            else:
                seen.add(fold(key.text))
                own[key.text] = node
        return merged | own
