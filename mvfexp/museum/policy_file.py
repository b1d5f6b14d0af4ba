"""Policy files and bound files from any source, brought to the keys and types of their formats."""

import json
import os
import re
from pathlib import Path
from typing import Any

from mvfexp.errors import InputError
from mvfexp.inputs.text import MEGABYTE, PLAIN_NUMBER, decode, fold, parse_number, read_bytes
from mvfexp.museum.model.instance import PARAMETERS

MAX_BYTES = 100 * MEGABYTE

_NUMBER_KEYS = {*PARAMETERS, "J", "t", "duration", "control", "x", "y", "z", "bound"}
_WORD_KEYS = {"regime", "control"}
_OTHER_KEYS = {"format", "instance", "arcs", "w", "degrees", "coefficients"}
_KEYS = {fold(key): key for key in (*_NUMBER_KEYS, *_WORD_KEYS, *_OTHER_KEYS)}
# Strings come first, so that nothing inside one is touched.
_TOKEN = re.compile(rf'"(?:[^"\\\n]|\\.)*+"?|//[^\n]*|,(?=\s*+[\]}}])|\xa0|(?P<number>{PLAIN_NUMBER.pattern})')


def policy_text(content: dict[str, Any] | None) -> str:
    """As mvfexp writes a policy file."""
    return json.dumps(content, indent=1) + "\n"


def read_policy_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The content of a policy file, for `Policy.from_dict`, or of a bound file. Neither is verified here."""
    path = Path(path)
    text = decode(read_bytes(path, MAX_BYTES), path)
    try:
        try:
            content = json.loads(text, object_pairs_hook=_tidy_object)
        except json.JSONDecodeError:
            content = json.loads(_TOKEN.sub(_strict_token, text), object_pairs_hook=_tidy_object)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON: {error.msg}.") from error
    except RecursionError as error:
        raise InputError(f"{path} is nested too deeply to be a policy or a bound.") from error
    except ValueError as error:  # ours, or the JSON reader's about an integer of thousands of digits
        raise InputError(f"{path}: {error}.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} is not a policy or a bound: expected an object with the keys format and instance.")
    return content


def _strict_token(token: re.Match[str]) -> str:
    """JSON's spelling of what people type: `.5`, `010`, `+1`, a comment, a comma before a closing bracket."""
    if token["number"]:
        return json.dumps(float(token["number"]))
    return token[0] if token[0].startswith('"') else " "


def _tidy_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = {}
    spelt = {key for key, _ in pairs}
    for key, value in pairs:
        # Beside `t`, a further key `T` is another quantity and not another spelling.
        known = key if key in _NUMBER_KEYS else _KEYS.get(fold(key), key)
        name = key if known in spelt else known
        if name in content:
            raise InputError(f"the key {key!r} is a duplicate")
        content[name] = _tidy_text(name, value) if isinstance(value, str) else value
    return content


def _tidy_text(key: str, text: str) -> str | float:
    if key in _WORD_KEYS and text.strip().isalpha():
        return fold(text)
    if key not in _NUMBER_KEYS:
        return text.strip()
    try:
        return parse_number(text)
    except InputError as error:
        raise InputError(f"{key}: {error}") from error
