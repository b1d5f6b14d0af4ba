from dataclasses import dataclass

import numpy as np
import pytest

import mvfexp
from mvfexp import InputError
from mvfexp.cli import solve
from mvfexp.near_misses import refuse_near_misses
from mvfexp.problems.tours import Tours
from tests.search.problems import Bowl, Mirrored, Spins


def bowl_with(**members):
    return type("Mine", (Bowl,), members)()


@pytest.mark.parametrize(
    ("name", "flag"),
    [
        *((name, True) for name in ("maximize", "Maximise", "MAXIMIZE", "maximse", "is_maximization", "maximising")),
        *((name, False) for name in ("minimise", "minimize", "should_minimize")),
        ("maximize", 1),
        ("maximize", np.True_),
        ("maximize", property(lambda self: True)),
    ],
)
def test_another_spelling_of_the_direction_is_refused(name, flag):
    with pytest.raises(InputError, match=f"Mine has {name} = .*would be minimised. Write `maximise = True`"):
        refuse_near_misses(bowl_with(**{name: flag}))


def test_it_is_refused_against_an_inherited_direction_as_a_field_and_as_an_attribute():
    @dataclass(frozen=True)
    class WithField(Bowl):
        maximize: bool = True

    class Plain(mvfexp.Problem):
        def __init__(self):
            self.maximize = True

    for instance in (type("Mine", (Mirrored,), {"maximize": False})([]), WithField(), Plain()):
        with pytest.raises(InputError, match="has maximize = "):
            refuse_near_misses(instance)


@pytest.mark.parametrize("flag", ["no", lambda self: False])
def test_a_direction_that_is_always_true_is_refused(flag):
    with pytest.raises(InputError, match="must be True or False"):
        refuse_near_misses(bowl_with(maximise=flag))


@pytest.mark.parametrize("real", [name for name in vars(mvfexp.Problem) if name[0] != "_" and name != "maximise"])
def test_every_slip_in_every_method_is_refused(real):
    slips = real[:-1], f"{real}s", real.title(), real[1] + real[0] + real[2:], f"{real[:-1]}q", f"get_{real}"
    for slip in set(slips) - {"move", "part"}:
        kind = type("Mine", (mvfexp.Problem,), {slip: classmethod(lambda *arguments: None)})
        with pytest.raises(InputError, match=f"`{slip}`, which mvfexp never calls. Did you mean `{real}`"):
            refuse_near_misses(kind())


def test_a_misspelt_override_of_an_inherited_method_is_refused():
    class Mine(Spins):
        def pertub(self, signs, rng): ...

    with pytest.raises(InputError, match="Did you mean `perturb`"):
        refuse_near_misses(Mine([]))
    with pytest.raises(InputError, match="Did you mean `best_known`"):
        refuse_near_misses(bowl_with(best_known_value=lambda self: 1))


def test_helpers_fields_and_a_harmless_spelling_pass():
    @dataclass
    class Knapsack(mvfexp.Problem):
        values: list
        part: int = 0
        feature: int = 0
        minimizer: int = 0
        maximize: bool = True
        minimize = True
        BEST_KNOWN = 7

        def value(self, chosen):
            return -self.measure(chosen) if self.maximize else self.measure(chosen)

        def measure(self, chosen): ...
        def moves(self, chosen, part): ...
        def move(self, chosen, part): ...
        def encode(self, chosen): ...
        def pairs(self, chosen): ...
        def ready(self, job): ...
        def decoder(self): ...
        def maximise_profit(self): ...

    class Longer(Tours):
        def move(self, tour, exchange): ...
        def restart(self, rng): ...

    for instance in (
        bowl_with(move=lambda self, point, rng: point),
        Knapsack([]),
        Longer.numbered(1, size=9),
        mvfexp.load_instance("pulsing"),
    ):
        refuse_near_misses(instance)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("maximize = True", "Write `maximise = True`"),
        ("def measure(self, point): ...", "Did you mean `measures`"),
        ("maximise: bool = False\n    def __post_init__(self): self.maximise = True", "a study goes by its class"),
    ],
)
def test_a_study_a_single_run_and_solve_refuse_it(workspace, body, message):
    methods = "\n    ".join(f"def {name}(self, *_): ..." for name in ("start", "value", "parts", "moves", "apply"))
    head = "import dataclasses, mvfexp\n@dataclasses.dataclass\nclass Mine(mvfexp.Problem):"
    workspace("mine.py", f"{head}\n    {methods}\n    {body}")
    for enter in (mvfexp.run_study, mvfexp.run_one, lambda problem: solve.main([f"problem={problem}"])):
        with pytest.raises(InputError, match=message):
            enter(problem="mine.Mine")


def test_a_search_outside_a_study_refuses_it():
    with pytest.raises(InputError, match="Write `maximise = True`"):
        mvfexp.local_search([1], instance=type("Mine", (Spins,), {"maximize": True})([[]]))
