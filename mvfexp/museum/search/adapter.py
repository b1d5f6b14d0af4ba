"""The museum as the search meets it. Its solutions are policies: objects that never change, and that know their J."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from numpy.random import Generator

from mvfexp.clock import off_the_clock
from mvfexp.errors import InputError
from mvfexp.meter import charge, count_before_last_charge
from mvfexp.museum.control.plans.perturb import perturbed_rows
from mvfexp.museum.control.tail.optimum import solve
from mvfexp.museum.control.tail.value_table import value_table
from mvfexp.museum.model.instance import Instance
from mvfexp.museum.model.policy import Policy, simulate
from mvfexp.museum.model.simulation import EpochLimitError
from mvfexp.museum.packed_policy import pack_policy, unpack_policy
from mvfexp.museum.policy_file import policy_text
from mvfexp.museum.search.box import PolicyBox
from mvfexp.museum.search.neighbourhoods import NEIGHBOURHOODS, cycle_preserving
from mvfexp.museum.search.result import PolicyResult
from mvfexp.museum.search.walk import IntervalWalk
from mvfexp.museum.search.warmup import compile_kernels
from mvfexp.problem import Problem
from mvfexp.search.adapter import DEFAULT_STRENGTH, Adapter, own_moves
from mvfexp.search.ledger import Ledger
from mvfexp.search.parameters import name_of, unwrapped
from mvfexp.search.result import Origin, SearchResult
from mvfexp.search.solutions import Start
from mvfexp.search.walk import ListUpdate, Neighbourhood


class MuseumAdapter(Adapter):
    instance: Instance

    result_class = PolicyResult
    neighbourhoods: ClassVar[Mapping[str, Neighbourhood]] = {**NEIGHBOURHOODS, "own": own_moves}
    # A policy's epochs were counted when it was made.
    price_of_value = 0
    solution_nouns = "policy", "policies"

    def prepare(self, options: Iterable[tuple[str, str]] = ()) -> None:
        compile_kernels(options)
        value_table(self.instance.model, 1)

    def is_instance(self, other: Problem) -> bool:
        """By the parameters, since a policy that was read has a plain Instance where a study may have a subclass."""
        return other is self.instance or (isinstance(other, Instance) and other.to_dict() == self.instance.to_dict())

    # Solutions

    def drawn(self, start: Start, rng: Generator) -> Policy:
        try:
            drawn = start(self.instance, rng)
            if isinstance(drawn, Mapping):
                drawn = Policy.from_dict(drawn)
            policy = drawn if isinstance(drawn, Policy) else simulate(self.instance, drawn)
        except EpochLimitError as error:
            raise InputError(
                f"The start `{name_of(start)}` cannot be used on this instance. {error} "
                "start=random works on every instance."
            ) from error
        if not self.is_instance(policy.instance):
            raise InputError("The start is a policy of another instance.")
        return self.searchable(policy)

    def offered(self, answer: Any) -> Policy:
        if isinstance(answer, Mapping):
            return _checked(answer)
        if not isinstance(answer, Policy):
            raise InputError(f"An algorithm must give a Policy, not {type(answer).__name__}.")
        return answer

    def evaluated(self, answer: Any) -> Policy:
        """A schedule costs an evaluation for each of its epochs, as in `simulate`."""
        if not isinstance(answer, Policy | Mapping):
            return simulate(self.instance, answer)
        charge(1)
        return self._of_instance(self.offered(answer))

    def was_begun_before(self, answer: Any, reading: float) -> bool:
        return (answer.begun_at if isinstance(answer, Policy) else count_before_last_charge()) < reading

    def searchable(self, start: Any) -> Policy:
        if not isinstance(start, Policy):
            raise InputError(f"start must be a Policy, such as simulate returns, not {type(start).__name__}.")
        if not len(start.rows):
            raise InputError("The start closes at once, so it has no interval to improve.")
        return start

    def value(self, solution: Policy) -> float:
        return solution.J

    def copy(self, solution: Policy) -> Policy:
        return solution

    def kept(self, solution: Policy, check: bool) -> Policy:
        return self._of_instance(_checked(solution) if check else solution)

    def is_same(self, one: Policy, other: Policy) -> bool:
        return one.J == other.J

    def origin(self, kind: str | None, solution: Policy) -> Origin:
        return kind or "policy", 0.0, solution.T

    def scale(self, J: float) -> float:
        return self.instance.J_scale

    def check_result(self, result: SearchResult) -> None:
        """A policy's J is the sum over its own arcs, and every arc from outside was checked when it came in."""

    def _of_instance(self, policy: Policy) -> Policy:
        if not self.is_instance(policy.instance):
            raise InputError("The algorithm's policy belongs to another instance.")
        return policy

    # Searches

    def walk(
        self,
        ledger: Ledger,
        start: Policy,
        J: float,
        neighbourhood: Neighbourhood,
        list_update: ListUpdate,
        rng: Generator,
    ) -> IntervalWalk:
        solver = cycle_preserving if unwrapped(neighbourhood) is own_moves else neighbourhood
        return IntervalWalk(ledger, start, J, solver, list_update, rng)

    def perturbed(self, solution: Policy, rng: Generator, strength: float = DEFAULT_STRENGTH) -> Policy | None:
        """The advertising of one epoch changes by about `strength`, and the later epochs follow.

        One that empties the exhibition is of no use: it would hand most of the horizon to the tail solver, which is
        also what finds the best known policy.
        """
        perturbed = Policy(self.instance, perturbed_rows(self.instance.model, solution.rows, strength, rng))
        return perturbed if perturbed.T > 0.95 * solution.T else None

    def box(self, ledger: Ledger, **options: Any) -> PolicyBox:
        return PolicyBox(ledger, **options)

    # Storing

    def best_known(self) -> tuple[float | None, Policy | None]:
        if type(self.instance).best_known is not Instance.best_known:
            return self.instance.best_known(), None
        best = solve(self.instance)
        return best.J, best

    def bound(self) -> tuple[float, dict[str, Any]]:
        from mvfexp.museum.bound.certify import certify

        bound = certify(self.instance, progress=False)
        return bound.value, bound.to_dict()

    def pack(self, solution: Policy) -> bytes:
        return pack_policy(solution)

    @classmethod
    def unpack(cls, packed: bytes) -> Policy:
        return Policy.from_dict(unpack_policy(packed))

    @classmethod
    def text(cls, packed: bytes) -> str:
        return policy_text(unpack_policy(packed))


def _checked(policy: Policy | Mapping[str, Any]) -> Policy:
    with off_the_clock():
        try:
            return Policy.from_dict(policy.to_dict() if isinstance(policy, Policy) else policy)
        except InputError as error:
            raise InputError(f"The algorithm's policy does not obey the equations: {error}") from None
