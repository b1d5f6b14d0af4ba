"""The problem of a study: its class, the fields of its instances, and the options that it has by default."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from types import UnionType
from typing import Union, cast, get_args, get_origin

from mvfexp.config.catalogue import PROBLEM, STRATEGY_GROUPS
from mvfexp.config.files import SELECTED, Composed, Option
from mvfexp.config.objects import Given
from mvfexp.config.options import TUNED, LoadedOption, OptionLoader
from mvfexp.errors import InputError, describe
from mvfexp.inputs.header import Field
from mvfexp.inputs.text import match
from mvfexp.inputs.yaml_file import Node
from mvfexp.near_misses import refuse_misspelt_methods
from mvfexp.problem import Problem, defines
from mvfexp.user_code.bundle import Bundle
from mvfexp.user_code.calls import Call
from mvfexp.user_code.importer import importing_from, imports_undone_afterwards
from mvfexp.user_code.outline import outline_of, parameters_of, word_type


@dataclass(frozen=True)
class LoadedProblem:
    """`call` lets a worker find the class. `source_digest` is None for one of ours.

    Attributes:
        generator: the class's `generate` as an option, whose parameters are those of the group `problem`.
        default_options: by group, those that differ from the base config's.
        tuned: by group and option, the values of parameters that take the place of those in the option's file.
    """

    name: str
    kind: type[Problem]
    call: Call
    source_digest: str | None
    generator: LoadedOption
    default_options: Option
    tuned: dict[tuple[str, str], Option]

    @property
    def can_generate(self) -> bool:
        return defines(self.kind, "generate") or defines(self.kind, "numbered")

    @cached_property
    def fields(self) -> dict[str, Field]:
        """The arguments from which the class builds an instance."""
        return {
            each.name: Field(_field_type(each), is_required=each.default is each.empty)
            for each in parameters_of(self.kind)
            if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        }

    @cached_property
    def text_fields(self) -> set[str]:
        """The fields that hold texts, alone or in a collection."""
        return {each.name for each in parameters_of(self.kind) if word_type(each) is str}

    @contextmanager
    def own_imports(self) -> Iterator[None]:
        """For the class's methods, which may import further modules of the user's."""
        bundle = self.call.bundle or Bundle({}, ())
        with imports_undone_afterwards(), importing_from(bundle.sources, bundle.folders):
            yield

    def is_class_of(self, instance: Problem) -> bool:
        """By name, since a study reads a module anew, and a notebook may have run the class's cell again."""
        return type(instance).__qualname__ in {base.__qualname__ for base in self.kind.__mro__}


def load_problem(composed: Composed, loader: OptionLoader, resolve: Callable[[Node], Node]) -> LoadedProblem:
    entry = _entry(composed, resolve)
    option = loader.load(PROBLEM, entry, resolve)
    call = Call(option.code.target, {}, option.code.bundle)
    with blamed_on(entry.place, f"loading {option.name}"), imports_undone_afterwards():
        kind = call.load()
    if not (isinstance(kind, type) and issubclass(kind, Problem)):
        raise InputError(f"{entry.place}: {option.name} must be a subclass of mvfexp.Problem.")
    with blamed_on(entry.place, f"checking {option.name}"):
        refuse_misspelt_methods(cast(type, kind))
    if not defines(kind, "value") and not defines(kind, "search_adapter"):
        raise InputError(f"{entry.place}: {kind.__name__} lacks the method `value`, which every problem needs.")
    if vars(kind).get("__annotations__", {}).keys() - dir(kind) and kind.__init__ is object.__init__:
        raise InputError(f"{entry.place}: {kind.__name__} declares fields, but is no dataclass. Add @dataclass.")
    for method in ("generate", "read"):
        if inspect.isfunction(own := inspect.getattr_static(kind, method)) and own.__code__.co_argcount > 1:
            raise InputError(f"{entry.place}: {kind.__name__}.{method} makes an instance, so it needs @classmethod.")
    inherited = _marks_of_our_base(kind, loader)
    marks = [inherited, option.marks]
    default_options = {group: node for each in marks for group, node in _keys_of(each.get(SELECTED)).items()}
    tuned = {key: values for each in marks for key, values in _tuned(each.get(TUNED), loader).items()}
    maker = kind.generate if defines(kind, "generate") else kind.numbered
    code = option.code._replace(outline=outline_of(maker, f"{kind.__name__}.{maker.__name__}"))
    return LoadedProblem(option.name, kind, call, code.digest, replace(option, code=code), default_options, tuned)


@contextmanager
def blamed_on(place: str, action: str) -> Iterator[None]:
    """Turns whatever a problem's own code raises into a refusal that names the place."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(place) else f"{place}: {error}") from error
    except Exception as error:
        raise InputError(f"{place}: {action} raised {describe(error)}.") from error


def _entry(composed: Composed, resolve: Callable[[Node], Node]) -> Node:
    """The study's problem. Where none is named, an instance that is given as an object decides it."""
    entry, *others = composed.axes[PROBLEM]
    if others:
        raise InputError(f"{entry.place}: a study has one problem. Run a study for each.")
    for node in composed.axes["instance"] if PROBLEM not in composed.stated else ():
        if isinstance(node.value, Given) and isinstance(node.value.thing, Problem):
            return Node(Given(type(node.value.thing)), node.place)
    return resolve(entry)


def _marks_of_our_base(kind: type[Problem], loader: OptionLoader) -> Option:
    """A subclass of a problem of ours has that problem's defaults, and its named instances."""
    for base in kind.__mro__:
        for name in loader.our_options(PROBLEM, f"{base.__module__}.{base.__qualname__}"):
            loader.catalogue.add_instances_of(name)
            marks = loader.read(PROBLEM, name)[0]
            selected = dict(_keys_of(marks.get(SELECTED)))
            if inspect.getattr_static(kind, "generate") is not inspect.getattr_static(base, "generate"):
                selected.pop("instance", None)  # the subclass is there for its own distribution
            return marks | {SELECTED: Node(selected, name)}
    return {}


def _tuned(node: Node | None, loader: OptionLoader) -> dict[tuple[str, str], Option]:
    tuned = {}
    for spelling, options in _keys_of(node).items():
        group = match(spelling, STRATEGY_GROUPS, "group", options.place)
        for name, values in _keys_of(options).items():
            tuned[group, match(name, loader.catalogue.files[group], group, values.place)] = _keys_of(values)
    return tuned


def _keys_of(node: Node | None) -> Option:
    if node is not None and not isinstance(node.value, dict):
        raise InputError(f"{node.place}: {TUNED} has the form {{algorithm: {{cma_es: {{sigma: 0.2}}}}}}.")
    return node.value if node else {}


def _field_type(parameter: inspect.Parameter) -> type | None:
    """The field's type, if it is one of those that decide how a text or a number is read."""
    import numpy as np

    known = {kind.__name__: kind for kind in (int, float, bool, str, list, tuple, dict, np.ndarray)}
    annotation = type(parameter.default) if parameter.annotation is parameter.empty else parameter.annotation
    members = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    names = {getattr(get_origin(each) or each, "__name__", each) for each in members} - {"NoneType"}
    if names == {"int", "float"}:
        return float
    return known.get(names.pop().lower()) if len(names) == 1 else None
