"""The instances that the search sees, and those that it must never see."""

from numbers import Number
from typing import Any

from mvfexp.config.instances import MAX_INSTANCES, NamedInstance, content_digest
from mvfexp.config.keywords import read_options
from mvfexp.config.labels import generated_name
from mvfexp.config.objects import Given
from mvfexp.errors import InputError
from mvfexp.formats import counted, listed
from mvfexp.identity import digest
from mvfexp.inputs.yaml_file import Node
from mvfexp.problem import fields_of
from mvfexp.workflow.tuning.request import whole_count

TRAINING, CONFIRMING = 40, 100
# Far beyond the instances of the shipped studies, and those that `precision` may add to them.
FIRST_TRAINING, FIRST_CONFIRMING = 100_001, 200_001


def generated_sets(train: Any, confirm: Any) -> tuple[list[Node], list[Node]]:
    """Each of the two is a number of instances, their names, or None."""

    def entries(key: str, given: Any, usual: int, first: int) -> list[Node]:
        if _is_named(given):
            return _entries(key, given)
        count = usual if given is None else whole_count(key, given, MAX_INSTANCES)
        return [Node(generated_name(first, first + count - 1), key)]

    return entries("train", train, TRAINING, FIRST_TRAINING), entries("confirm", confirm, CONFIRMING, FIRST_CONFIRMING)


def table_sets(train: Any, confirm: Any, rows: list[str]) -> tuple[list[Node], list[Node]]:
    """A table's rows are often sorted, so they are dealt by a hash of their names. One set left out is the rest."""
    given = {"train": train, "confirm": confirm}
    if train is None and confirm is None:
        given["train"] = max(1, round(len(rows) * TRAINING / (TRAINING + CONFIRMING)))
    sets = {key: _entries(key, names) for key, names in given.items() if _is_named(names)}
    for key in sorted(given.keys() - sets.keys(), key=lambda key: (given[key] is None, key != "train")):
        taken = {str(node.value) for nodes in sets.values() for node in nodes}
        free = sorted(set(rows) - taken, key=digest)
        count = len(free) if given[key] is None else whole_count(key, given[key], MAX_INSTANCES)
        if not 0 < count <= len(free):
            raise InputError(f"{key}: the study has {counted(len(rows), 'instance')}, which leaves {len(free)} for it.")
        sets[key] = [Node(name, key) for name in free[:count]]
    return sets["train"], sets["confirm"]


def given_objects(key: str, given: Any) -> list[Node]:
    return [node for node in _entries(key, given) if isinstance(node.value, Given)] if _is_named(given) else []


def refuse_overlap(training: list[NamedInstance], confirming: list[NamedInstance]) -> None:
    """An instance under another name is still the same instance."""
    seen = {content_digest(fields_of(named.instance)): named.name for named in training}
    twins = {named.name: seen.get(content_digest(fields_of(named.instance))) for named in confirming}
    shared = [name if twin == name else f"{name} = {twin}" for name, twin in twins.items() if twin]
    if shared:
        raise InputError(
            f"The training and the confirming instances overlap in {listed(shared)}. A winner looks better than it "
            "is on the instances that chose it, so give train and confirm none in common."
        )


def _is_named(given: Any) -> bool:
    return given is not None and not isinstance(given, Number)


def _entries(key: str, names: Any) -> list[Node]:
    if not (entries := read_options(names, key)):
        raise InputError(f"{key} names no instance.")
    return entries
