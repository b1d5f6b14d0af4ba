"""Studies of other problems than the museum, as far as their plan."""

import importlib
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pytest
from numpy.typing import NDArray

import mvfexp
from mvfexp import InputError
from mvfexp.config.compose import compose_from_python, compose_instance_and_settings, compose_studies
from mvfexp.study.plan import Plan
from tests.commands import environment
from tests.study.helpers import PULSING, compute, plan_of, study_of

BITS = """
from dataclasses import dataclass

import mvfexp


@dataclass(frozen=True)
class Bits(mvfexp.Problem):
    weights: list
    seed: int = 0
    bonus: float = 0.0
    maximise = True

    def __post_init__(self):
        if self.bonus < 0:
            raise ValueError("a bonus is no penalty")

    @classmethod
    def generate(cls, rng, size=4):
        return cls(rng.integers(1, 100, 12 // size * size)[:size].tolist())

    @classmethod
    def read(cls, path):
        return cls([int(word) for word in path.read_text().split()])

    def start(self, rng):
        return [0] * len(self.weights)

    def value(self, bits):
        return self.bonus + sum(weight * bit for weight, bit in zip(self.weights, bits))

    def parts(self, bits):
        return range(len(bits))

    def moves(self, bits, part):
        yield self.weights[part] * (1 - 2 * bits[part]), part

    def apply(self, bits, part):
        return [bit ^ (at == part) for at, bit in enumerate(bits)], []
"""


@dataclass(frozen=True)
class Bare(mvfexp.Problem):
    level: float

    def start(self, rng):
        return 0.0

    def value(self, solution):
        return solution + self.level


class Crowded(mvfexp.Instance):
    @classmethod
    def generate(cls, rng, least_k=50):
        return cls(**PULSING | {"k": least_k + rng.uniform()})


@pytest.fixture(autouse=True)
def _bits(workspace):
    workspace("my/bits.py", BITS)
    workspace("my/problem/bits.yaml", "_target_: bits.Bits\nsize: 3")
    workspace("data/a.txt", "1 2 3")
    workspace("data/b.txt", "40 50")


def instances(*overrides):
    return {named.name: named.instance for named in study_of("problem=bits", *overrides).instances}


def run_ids(*overrides):
    return [run.run_id for run in plan_of(*overrides).runs]


def imported_bits():
    sys.path.insert(0, str(Path("my").absolute()))
    return importlib.import_module("bits").Bits


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        ("museum", ("pulsing", "random", "cycle_preserving")),
        ("weekly", ("pulsing", "own", "own")),
        ("tours", ("generated_1", "own", "own")),
        ("bits", ("generated_1", "own", "own")),
        ("bits.Bits", ("generated_1", "own", "own")),
    ],
)
def test_a_problem_chooses_its_instance_start_and_neighbourhood(problem, expected):
    study = study_of(f"problem={problem}")
    (variant,) = study.variants
    assert (study.instances[0].name, variant.value_of("start"), variant.value_of("neighbourhood")) == expected


@pytest.mark.slow
def test_a_problems_file_selects_options_and_sets_their_parameters(workspace):
    text = "defaults: [bits, {override /choice: random_early}]\n_parameters_: {choice: {random_early: {p: 0.9}}}"
    workspace("my/problem/eager.yaml", text)
    for overrides, p in (([], 0.9), (["choice.p=0.1"], 0.1)):
        assert study_of("problem=eager", *overrides).variants[0].strategies["choice"].call.parameters == {"p": p}


@pytest.mark.slow
def test_a_file_a_dotted_name_a_class_and_an_object_give_the_same_runs():
    Bits, expected = imported_bits(), run_ids("problem=bits", "instance=generated_7")
    assert run_ids("problem=bits.Bits", "problem.size=3", "instance=generated_7") == expected
    seventh = mvfexp.load_instance("generated_7", problem=Bits, **{"problem.size": 3})
    assert seventh == Bits(np.random.default_rng(7).integers(1, 100, 3).tolist())
    for keywords in ({"problem": Bits, "problem.size": 3, "instance": "generated_7"}, {"instance": seventh}):
        assert [run.run_id for run in Plan(compose_from_python(None, keywords)).runs] == expected


@pytest.mark.slow
def test_run_one_takes_a_class_or_an_object():
    Bits = imported_bits()
    assert mvfexp.run_one(instance=Bits([3, -1, 4], bonus=0.5)).J == 7.5
    assert mvfexp.run_one(problem=Bits, instance_files="data/b.txt").solution == [1, 1]


@pytest.mark.slow
def test_a_parameter_of_generate_and_a_field_can_be_swept():
    plan = plan_of("problem=bits", "sweep.problem.size=[2,6]", "sweep.instance.Bonus=[0,1.5]", "instance.seed=8")
    assert [(each.name, each.stream_name, len(each.instance.weights)) for each in plan.instances] == [
        (f"generated_1(size={size}, bonus={bonus})", "generated_1", size) for size in (2, 6) for bonus in (0, 1.5)
    ]
    columns = {"instance": "generated_1(size=6, bonus=1.5)", "instance.seed": 8, "bonus": 1.5, "problem.size": 6}
    assert plan.manifest("").instances[-1] == columns
    assert "instance.weights" not in plan.runs[0].parameters()


def test_a_parameter_of_generate_can_follow_and_be_followed():
    overrides = ["problem=bits", "seed=2,3", "problem.size=${seed}", "max_iterations=${problem.size}"]
    runs = Plan(study_of(*overrides, multirun=True)).runs
    found = [(run.seed, len(run.instance.instance.weights), run.variant.limits["max_iterations"]) for run in runs]
    assert found == [(2, 2, 2), (3, 3, 3)]


def test_a_study_grows_with_the_parameters_of_generate():
    grown = study_of("problem=bits", "instance=generated_4", "sweep.problem.size=[2,6]").grown(3)
    assert [named.name for named in grown.instances] == [f"generated_{n}(size={s})" for s in (2, 6) for n in (4, 5, 6)]


@pytest.mark.parametrize("files", ["data/*.txt", "data", "[data/a.txt,data/b.txt]", "**/[ab].txt"])
def test_files_are_named_by_their_stems(files):
    assert {name: each.weights for name, each in instances(f"instance_files={files}").items()} == {
        "a": [1, 2, 3],
        "b": [40, 50],
    }


def test_only_the_files_that_a_study_names_are_read(workspace):
    workspace("data/broken.txt", "many")
    assert list(instances("instance_files=data/*.txt", "instance=b")) == ["b"]
    with pytest.raises(InputError, match=r"^data/broken.txt: Bits.read raised ValueError: .*bits.py, line \d+"):
        instances("instance_files=data/*.txt")


def test_a_table_or_a_yaml_file_may_leave_out_fields_with_defaults(workspace):
    workspace("table.csv", 'name,weights,bonus\nx,"[1, 2]",\ny,[3],2\n')
    workspace("my/instance/z.yaml", "weights: [5, 6]")
    found = instances("instance_table=table.csv") | instances("instance=z")
    assert [(each.weights, each.bonus) for each in found.values()] == [([1, 2], 0), ([3], 2), ([5, 6], 0)]


def test_cells_take_the_types_of_their_fields(workspace):
    @dataclass(frozen=True)
    class Typed(Bare):
        points: NDArray[np.float64]
        seed: int
        mode: Literal["on", "off"]
        is_closed: bool
        code: str

    workspace("table.csv", f'name,level,points,seed,mode,is_closed,code\nx,2,"[1.5, 2]",{2**60 + 1},on,no,007\n')
    row = {"points": np.array([1.5, 2]), "name": "x", "level": 2, "seed": 2**60 + 1, "mode": "on"}
    for table in ("table.csv", pd.DataFrame([row | {"is_closed": False, "code": "007"}])):
        x = mvfexp.load_instance("x", problem=Typed, instance_table=table)
        assert repr((x.level, x.points, x.seed, x.mode, x.is_closed, x.code)) == repr(
            (2.0, np.array([1.5, 2]), 2**60 + 1, "on", False, "007")
        )


@pytest.mark.parametrize("text", ["${seed}", r"a\${seed}", r"a\\${seed}", r"a\b"])
def test_a_cell_and_a_path_stay_as_they_are_written(workspace, text):
    @dataclass(frozen=True)
    class Coded(Bare):
        code: str

    workspace("table.csv", f"name,level,code\nx,2,{text}\n")
    assert mvfexp.load_instance("x", problem=Coded, instance_table="table.csv").code == text
    assert compose_from_python(None, {"results_dir": Path(text)}).settings.results_dir == Path(text)


@pytest.mark.slow
def test_fields_alone_make_the_instances_of_a_problem_without_generate():
    study = compose_from_python(None, {"problem": Bare, "sweep.instance.level": [1, 2], "algorithm": lambda run: None})
    assert [(named.name, named.instance.level) for named in study.instances] == [
        ("Bare(level=1)", 1),
        ("Bare(level=2)", 2),
    ]


def test_the_museums_instances_serve_weekly():
    named = compose_instance_and_settings(["problem=weekly", "instance=ringing", "instance.budget=20"], None)[0]
    assert (named.full_name, named.instance.budget, named.instance.weeks) == ("ringing, budget=20", 20, 26)


@pytest.mark.parametrize("change", ["instance.k=1", "+instance.k=1.0", "Instance.K=1", "instance={k:1}"])
def test_a_changed_instance_never_passes_for_the_original(change):
    assert compose_instance_and_settings(["instance=short_run", change], None)[0].full_name == "short_run, k=1"


@pytest.mark.slow
def test_a_subclass_of_the_museum_is_another_distribution_with_its_options():
    study = compose_from_python(None, {"problem": Crowded, "problem.least_k": 70, "start": "periodic"})
    assert 70 < study.instances[0].instance.k < 71
    assert study.variants[0].value_of("neighbourhood") == "cycle_preserving"


@pytest.mark.slow
def test_an_id_covers_the_code_the_fields_and_a_target_but_no_comment(workspace):
    def ids(*overrides):
        return run_ids("problem=bits", "instance_files=data/a.txt", *overrides)[0]

    workspace("six.csv", "name,best_known\na,6")
    workspace("seven.csv", "name,best_known\na,7")
    seen = {ids(), ids("best_known=six.csv", "target_gap=0"), ids("best_known=seven.csv", "target_gap=0")}
    workspace("my/bits.py", f"# a remark\n{BITS}")
    assert len(seen) == 3
    assert ids("best_known=six.csv") in seen
    workspace("data/a.txt", "1 2 4")
    seen.add(ids())
    workspace("my/bits.py", BITS.replace("self.bonus + ", "self.bonus - "))
    assert len({*seen, ids()}) == 5


@pytest.mark.parametrize(
    "table",
    [
        {"a": 6, "other": 1},
        pd.Series({"a": 6.0}),
        pd.DataFrame({"Instance": ["A", "b"], "size": [3, 2], "optimum": [6, None]}),
        pd.DataFrame({"length": [6]}, index=["a"]),
        "name,best_known\na,6\nb,\n",
        "problem;length\na;6,0\n",
        "a\t6\n",
    ],
)
@pytest.mark.slow
def test_best_known_values_come_from_any_table(workspace, table):
    source = workspace("known.csv", table) if isinstance(table, str) else table
    study = compose_from_python(None, {"problem": "bits", "instance_files": "data", "best_known": source}, "my")
    assert [named.best_known for named in study.instances] == [6, None]
    assert study.notes == ["best_known has no value for 1 of the 2 instances, such as b."]


def test_seconds_are_a_budget_and_can_be_swept():
    study = study_of("algorithm=multi_start", "sweep.max_seconds=[0.5,2]", "sweep.target_gap=[0.01,null]")
    assert [variant.label for variant in study.variants] == [
        f"max_seconds={seconds} / target_gap={gap}" for seconds in (0.5, 2) for gap in (0.01, None)
    ]


def test_a_multirun_over_problems_is_a_study_for_each():
    studies = compose_studies(
        ["problem=museum,bits", "name=${hydra:runtime.choices.problem}"], Path("my"), multirun=True
    )
    assert [study.settings.name for study in studies] == ["museum", "bits"]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("problem=tour", "Did you mean 'tours'"),
        ("problem=bits.Bots", "Did you mean 'Bits'"),
        ("problem=mvfexp.Policy", "must be a subclass of mvfexp.Problem"),
        ("problem=mvfexp.Problem", "lacks the method `value`"),
        ("sweep.problem=[museum,bits]", "one problem"),
        ("problem=bits problem.sise=3", "no parameter 'sise'. Did you mean 'size'"),
        ("problem=bits problem.size=0", r"generated_1: Bits.generate raised ZeroDivisionError.*bits.py, line \d+"),
        ("problem=bits instance.k=3", "unknown parameter of instance 'k'"),
        ("problem=bits instance.seed=1.5", "seed = 1.5 is not a whole number"),
        ("problem=bits instance.bonus=-1", "instance.bonus=-1: in generated_1, Bits raised ValueError: a bonus"),
        ("problem=bits instance=pulsing", "pulsing belongs to another problem"),
        ("problem=bits start=periodic", "start=periodic belongs to another problem"),
        ("problem=bits neighbourhood=cycle_based", "neighbourhood=cycle_based belongs to another problem"),
        ("problem=bits algorithm=cma_es_slots max_seconds=1", "algorithm=cma_es_slots belongs to another problem"),
        ("problem=bits algorithm=cma_es max_seconds=1", "algorithm=cma_es needs the method `box`"),
        ("problem=bits start=neh", "start=neh belongs to another problem"),
        ("problem=bits certify=true", "certify=true belongs to another problem"),
        ("problem=bits target_gap=0.1", "target_gap needs a best known value, and generated_1 has none"),
        ("problem=bits instance_files=data precision=0.1", "come from instance_files"),
        ("problem=bits instance_files=nowhere/*.txt", "no file matches"),
        ("problem=bits instance_files=data instance=c", "unknown instance 'c'"),
        ("instance_files=data", "needs the method `read`, which Instance lacks"),
        ("max_seconds=0", "max_seconds: 0 must be above 0"),
    ],
)
def test_what_a_problem_cannot_do_is_refused_by_name(overrides, message):
    with pytest.raises(InputError, match=message):
        plan_of(*overrides.split())


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"problem": Bare}, "Bare lacks the method `generate`"),
        ({"instance": Bare(1.0)}, "needs the method.*which Bare lacks"),
        ({"instance": Bare(1.0), "precision": 0.1}, "precision.*lacks the method `generate`"),
        ({"instance": [Bare(1.0), mvfexp.Instance(**PULSING)]}, "one problem"),
        ({"instance": Bare({1: object()}), "algorithm": lambda run: None}, "Bare.level cannot be stored"),
        ({"best_known": {"pulsing": "high"}}, "best_known, row 1: best_known = 'high'"),
    ],
)
@pytest.mark.slow
def test_so_it_is_from_python(keywords, message):
    with pytest.raises(InputError, match=message):
        Plan(compose_from_python(None, keywords))


@pytest.mark.slow
def test_a_merge_takes_the_best_known_value_and_refuses_other_instances_and_classes(workspace):
    def folder(name, *overrides):
        return compute(f"name={name}", "problem=bits", "instance_files=data/a.txt", *overrides)[0].folder

    workspace("six.csv", "a,6")
    workspace("eight.csv", "a,8")
    first = folder("first", "best_known=six.csv")
    merged = mvfexp.load_results(first, folder("last", "choice=last", "best_known=eight.csv"))
    assert list(merged.runs["gap"]) == [0.25, 0.25]
    workspace("data/a.txt", "3 2 1")
    with pytest.raises(InputError, match="'a' has other fields"):
        mvfexp.load_results(first, folder("reversed"))
    workspace("my/bits.py", BITS.replace("maximise = True", "maximise = 1"))
    with pytest.raises(InputError, match="The problem bits is other code"):
        mvfexp.load_results(first, folder("edited"))
    with pytest.raises(InputError, match="Different problems cannot be merged"):
        mvfexp.load_results(first, Path(__file__).parents[1] / "study" / "format_1")


@pytest.mark.slow
def test_a_study_records_the_libraries_that_a_users_code_imports(workspace):
    workspace("my/bits.py", f"import yaml\n{BITS}")
    assert {"PyYAML", "optuna", "cma"} <= plan_of("problem=bits").manifest("").versions.keys()


@pytest.mark.slow
def test_a_plain_problem_is_planned_and_run_without_numba():
    script = "import sys, mvfexp; mvfexp.run_one(problem='bits', config_dir='my'); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], env=environment()).returncode == 0
