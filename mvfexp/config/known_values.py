"""Best known values from a table, and the check that every run with a `target_gap` has one to aim at."""

import re
from dataclasses import replace
from pathlib import Path, PurePath

from mvfexp.config.instances import NamedInstance
from mvfexp.config.objects import Given
from mvfexp.config.problems import LoadedProblem, blamed_on
from mvfexp.config.study import Pairings
from mvfexp.errors import InputError
from mvfexp.inputs.text import fold, shown
from mvfexp.inputs.values import read_values
from mvfexp.problem import defines
from mvfexp.search.requirements import has_own_solvers

_FILE = re.compile(r"\.[A-Za-z][A-Za-z0-9]*$")


class KnownValues:
    """Reads each table once. `notes` say which instances a table leaves out."""

    def __init__(self, problem: LoadedProblem) -> None:
        self._problem, self._kind = problem, problem.kind
        self._tables: dict[Path | Given, dict[str, float]] = {}
        self.notes: list[str] = []

    def given_to(self, instances: list[NamedInstance], source: Path | Given | None) -> list[NamedInstance]:
        """By the full name: the value of `pulsing` does not hold for `pulsing(k=2)`."""
        if source is None:
            return instances
        is_new = source not in self._tables
        if is_new:
            self._tables[source] = read_values(source.thing if isinstance(source, Given) else source, "best_known")
        exact = self._tables[source]
        # A list may name an instance by its file.
        folded = {fold(PurePath(name.removesuffix(".gz")).stem): exact[name] for name in exact if _FILE.search(name)}
        folded |= {fold(name): value for name, value in exact.items()}
        given = [replace(named, best_known=exact.get(named.name, folded.get(fold(named.name)))) for named in instances]
        lacking = [named.name for named in given if named.best_known is None]
        if is_new and len(lacking) == len(given):
            others = f"It has {shown(next(iter(exact)))}, for one." if exact else "It has no values."
            place = "best_known" if isinstance(source, Given) else source
            raise InputError(f"{place} has a value for none of the study's instances, such as {lacking[0]}. {others}")
        count = f"{len(lacking):,} of the {len(given):,} instances"
        self.notes = [f"best_known has no value for {count}, such as {lacking[0]}."] if lacking else []
        return given

    def check_targets(self, instances: list[NamedInstance], pairings: Pairings) -> None:
        for named in instances:
            variants = (variant for variants in pairings[named.name].values() for variant in variants)
            if any(variant.limits["target_gap"] is not None for variant in variants) and not self._has_value(named):
                raise InputError(
                    f"target_gap needs a best known value, and {named.name} has none. "
                    f"Give a table with best_known=…, or return one from {self._kind.__name__}.best_known."
                )

    def _has_value(self, named: NamedInstance) -> bool:
        if named.best_known is not None or not defines(self._kind, "best_known"):
            return named.best_known is not None
        if self._kind.best_known.__module__.startswith("mvfexp.") and has_own_solvers(self._kind):
            return True  # the museum always has one, and may take long to find it
        with blamed_on(named.name, f"{self._kind.__name__}.best_known"), self._problem.own_imports():
            return named.instance.best_known() is not None
