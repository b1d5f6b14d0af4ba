"""Choice rules (the paper's section 6). Each returns a position in the list, which is sorted.

The paper's parts are intervals, which say whether they are cycles and whether they are final. Any other part counts as
a cycle that is not final. There `last_cycle` is `last`, and `oldest` is `oldest_cycle`.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import index
from typing import Annotated, Any, NamedTuple, cast

from numpy.random import Generator

from mvfexp.errors import InputError
from mvfexp.search.improvable import Candidates, Part, PartObject, oldest_first
from mvfexp.search.parameters import Between, name_of, unwrapped

ChoiceRule = Callable[[Sequence[Part], Generator], int]
# A rule with memory is given as its class, alone or with its parameters bound.
Choice = ChoiceRule | Callable[[], ChoiceRule]

Probability = Annotated[float, Between(1e-9, 1)]
ShapeParameter = Annotated[float, Between(1e-3, 1e3)]


class Step(NamedTuple):
    """A subproblem, as a choice rule observes it. The gain in J is 0 if there is no move."""

    part: Part
    gain: float
    evaluations: int

    @property
    def interval(self) -> Part:
        """The paper's word for `part`."""
        return self.part


def first(candidates: Sequence[Part], rng: Generator) -> int:
    """The first part in the list (rule a)."""
    return 0


def last(candidates: Sequence[Part], rng: Generator) -> int:
    """The last part in the list (rule b)."""
    return len(candidates) - 1


def last_cycle(candidates: Sequence[Part], rng: Generator) -> int:
    """The last cycle, if the list has one (rule c). Only the very last entry can be anything else."""
    last = len(candidates) - 1
    return last if last == 0 or getattr(candidates[last], "is_cycle", True) else last - 1


def random_uniform(candidates: Sequence[Part], rng: Generator) -> int:
    """Every position is equally likely (rule d)."""
    return int(rng.random() * len(candidates))


def random_early(candidates: Sequence[Part], rng: Generator, p: Probability = 0.5) -> int:
    """Position i has a probability in proportion to (1 − p)^i (rule d)."""
    if p == 1:
        return 0
    log_ratio = math.log1p(-p)
    position = math.log1p(rng.random() * math.expm1(len(candidates) * log_ratio)) / log_ratio
    return min(int(position), len(candidates) - 1)


def random_late(candidates: Sequence[Part], rng: Generator, p: Probability = 0.5) -> int:
    """As `random_early`, from the other end (rule d)."""
    return len(candidates) - 1 - random_early(candidates, rng, p)


def random_beta(candidates: Sequence[Part], rng: Generator, a: ShapeParameter = 2, b: ShapeParameter = 2) -> int:
    """The position's share of the list follows a beta distribution (rule d). The defaults favour the middle."""
    return min(int(rng.beta(a, b) * len(candidates)), len(candidates) - 1)


def oldest_cycle(candidates: Sequence[Part], rng: Generator) -> int:
    """First in, first out: the part that has waited longest in the list. Final ones come last, the earlier first."""
    for part in oldest_first(candidates):
        if not getattr(part, "is_final", False):
            return candidates.index(part)
    return 0


def oldest(candidates: Sequence[Part], rng: Generator) -> int:
    """The earliest final part if one is listed, and else the part that has waited longest."""
    last = len(candidates) - 1
    if not getattr(candidates[last], "is_final", False):
        return oldest_cycle(candidates, rng)
    return last - 1 if last and candidates[last - 1].is_final else last


CHOICES: dict[str, Choice] = {
    rule.__name__: rule
    for rule in (first, last, last_cycle, random_uniform, random_early, random_late, random_beta, oldest, oldest_cycle)
}


class RuleClass:
    """The class of a rule with memory, alone or with its parameters bound. Each search builds a rule of its own.

    An algorithm may call it as it would any rule, and then one object answers all its calls.
    """

    def __init__(self, build: Callable[..., Any]) -> None:
        self._build = build
        self._called: ChoiceRule | None = None

    def built(self) -> ChoiceRule:
        if not callable(rule := self._build()):
            raise InputError(f"The choice rule {name_of(rule)} needs a method __call__(self, candidates, rng).")
        return cast(ChoiceRule, rule)

    def __call__(self, candidates: Sequence[Part], rng: Generator) -> int:
        if self._called is None:
            self._called = self.built()
        return self._called(candidates, rng)


def as_rule(choice: Choice) -> ChoiceRule:
    return RuleClass(choice) if isinstance(unwrapped(choice), type) else cast(ChoiceRule, choice)


def rule_for_one_search(choice: Choice) -> tuple[ChoiceRule, Callable[[Step], object] | None]:
    """The rule, and its `observe` if it has one. A class is built anew; a function or an object is used as it is."""
    rule = as_rule(choice)
    if isinstance(rule, RuleClass):
        rule = rule.built()
    return rule, getattr(unwrapped(rule), "observe", None)


def chooser(rule: ChoiceRule, rng: Generator, listed: Candidates) -> Callable[[Sequence[Part]], Part]:
    """The rule as a pivoting rule gets it: a function from all or some of the `listed` parts to the chosen one."""
    if isinstance(rule, partial) and not (rule.args or rule.keywords):
        rule = rule.func

    def choose(candidates: Sequence[Part]) -> Part:
        position = rule(candidates, rng)
        try:
            return candidates.at(index(position)) if type(candidates) is Candidates else candidates[index(position)]
        except (IndexError, TypeError):
            raise InputError(
                f"The choice rule returned {position!r}, but must return a position from 0 to {len(candidates) - 1}."
            ) from None

    def first_in(candidates: Sequence[Part]) -> Part:
        """Among plain keys both rules take the oldest, and finding its position would cost more than a cheap move."""
        if candidates is listed:
            part = next(iter(listed.by_age))
        else:
            part = next(filter(set(candidates).__contains__, listed.by_age), candidates[0])
        return choose(candidates) if isinstance(part, PartObject) else part

    return first_in if rule is oldest or rule is oldest_cycle else choose
