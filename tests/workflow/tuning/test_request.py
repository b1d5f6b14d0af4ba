"""What a tuning accepts, and what it refuses before any run."""

import pytest

import mvfexp
from mvfexp.errors import InputError
from mvfexp.inputs.yaml_file import Node
from mvfexp.study.plan import Plan
from mvfexp.workflow.tuning.ranges import NumberRange
from mvfexp.workflow.tuning.space import all_draws, draws_of_default
from tests.study.helpers import PULSING, plan_of
from tests.workflow.tuning.mine import request_of, studies_of

EARLY = "choice=random_early choice.p=interval(0.1,1)"
CMA = "algorithm=cma_es_slots max_evaluations=100"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("interval(0.02,1)", (0.02, 1, False, False)),
        ("tag(log, interval(1e-3, 10))", (0.001, 10, True, False)),
        ("int(interval(2,9))", (2, 9, False, True)),
        ("tag(log,int(interval(2,9)))", (2, 9, True, True)),
        ("int(tag(log,interval(2,9)))", (2, 9, True, True)),
    ],
)
def test_intervals_are_read_in_hydras_grammar(text, expected):
    (found,) = request_of(f"choice.p={text}").ranges
    assert (found.low, found.high, found.is_log, found.is_whole) == expected


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("choice=choice(first,last)", ["first", "last"]),
        ("choice=first,last", ["first", "last"]),
        ("choice=glob(oldest*)", ["oldest", "oldest_cycle"]),
        ("algorithm.size=range(4,13,4)", [4, 8, 12]),
        ("choice.p=range(0.1,0.35,0.1)", [0.1, 0.2, 0.3]),
    ],
)
def test_so_are_choices(override, expected):
    assert [node.value for node in request_of(override).ranges[0].probes] == expected


def test_a_drawn_value_is_short_and_stays_within_its_range():
    assert NumberRange("p", "", 0.02, 1, False, False).node(0.1234567).value == 0.123
    assert NumberRange("p", "", 1e-9, 1, True, False).node(1.234567e-7).value == 1.2e-7
    assert NumberRange("p", "", 0.9990001, 0.9999, False, False).node(0.9990002).value == 0.9990001


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("choice=random_early", "nothing to tune"),
        ("choice=random_early choice.p=interval(1,0.1)", "must be below the second"),
        ("choice=random_early choice.p=interval(0.5,0.5)", "must be below the second"),
        ("choice=random_early choice.p=interval(0.1,inf)", "finite"),
        ("choice=random_early choice.p=interval(0.1)", "no range"),
        ("choice=random_early choice.p=tag(log,interval(0,1))", "must lie above 0"),
        ("choice=random_early choice.p=tag(lg,interval(0.1,1))", "the tag 'lg'"),
        ("choice=random_early choice.p=interval(0.1,2)", "p = 2 must be between"),
        ("choice=random_early choice.p=choice(0.1,7)", "p = 7 must be between"),
        ("choice=random_early choice.p=choice(0.1)", "at least two"),
        ("choice=random_early choice.p=choice(0.1,0.10)", "duplicate"),
        ("choice=random_early choice.p=range(0,1,0)", "choice.p=range"),
        ("choice=random_early choice.p=range(0,1000)", "limit of 100 values"),
        ("choice=random_early choice.q=interval(0.1,1)", "has no parameter 'q'"),
        ("choice=choice(first,last) choice.p=interval(0.1,1)", "has no parameter 'p'"),
        ("choice=choice(first,last) choice.p=0.3", "has no parameter 'p'"),
        ("choice=choice(first,lsat)", "Did you mean 'last'"),
        ("choice=choice(first,First)", "duplicate"),
        ("choice=interval(0,1)", "is an option"),
        ("algorithm=choice(local_search,multi_start)", "give it a budget"),
        (f"{CMA} algorithm.size=interval(4,40)", r"whole numbers only. Write int\("),
        (f"{CMA} algorithm.size=int(interval(4.5,40))", "must be whole numbers"),
        ("max_iterations=interval(4,40)", "whole numbers only"),
        ("instance.k=interval(1,2)", "cannot be tuned"),
        ("replicates=int(interval(1,4))", "can be tuned"),
        (f"{EARLY} choice.p=0.3", "given twice"),
        (f"{EARLY} trials=0", "trials: 0 must be"),
        (f"{EARLY} trails=5", "Did you mean 'trials'"),
        (f"{EARLY} train_instances=5", "Did you mean 'train'"),
        ("choice=random_beta choice.a=1,5 choice.b=interval(1,2)", "decimals with a point"),
        (f"{EARLY} train=2.5", "train: 2.5 must be"),
        (f"{EARLY} train=nowhere", "train: unknown instance"),
        (f"{EARLY} train=generated_1..9 confirm=generated_9..20", 'overlap in "generated_9"'),
        (f"{EARLY} train=generated_200100", "overlap"),
        (f"{EARLY} instance=pulsing", "train=… and confirm=…"),
        (f"{EARLY} precision=0.02", "takes no precision"),
        (f"{EARLY} +experiment=choice_rules", "pivoting is swept"),
        (f"{EARLY} baseline=first baseline.choice.p=0.2", "has no parameter 'p'"),
        (f"{EARLY} baseline.seed=2", "a baseline may set options"),
    ],
)
def test_refusals_name_their_cause(command, message):
    with pytest.raises(InputError, match=message):
        studies_of(*command.split())


def test_python_refuses_alike_and_writes_nothing(workspace, tmp_path):
    with pytest.raises(InputError, match="must be below the second"):
        mvfexp.tune(choice="random_early", **{"choice.p": "interval(1,0.1)"})
    with pytest.raises(InputError, match="expected a list to choose from"):
        mvfexp.tune(choice="random_early", space={"choice.p": (0.1, 1)})
    with pytest.raises(InputError, match="overlap"):
        mvfexp.tune(choice="choice(first,last)", train=[mvfexp.generate_instance(3)], confirm="generated_1..9")
    assert mvfexp.tune(space={"choice": ["first", lambda candidates, rng: 0]}, dry_run=True) is None
    assert not list(tmp_path.iterdir())


def test_the_usual_instances_are_those_of_no_study():
    studies = studies_of(*EARLY.split())
    training, confirming = (
        [int(named.name.removeprefix("generated_")) for named in study.instances]
        for study in (studies.default, studies.confirming({}))
    )
    assert (len(training), len(confirming), len({*training, *confirming})) == (40, 100, 140)
    assert min(*training, *confirming) > 50_000


def test_a_table_is_dealt_into_the_two_sets(workspace):
    rows = [",".join(map(str, [f"hall{n}", *(PULSING | {"k": n + 1}).values()])) for n in range(14)]
    workspace("halls.csv", "\n".join([",".join(["name", *PULSING]), *rows]))
    for more, sizes in (([], (4, 10)), (["train=[hall3,hall4]"], (2, 12)), (["confirm=5"], (9, 5))):
        studies = studies_of(*EARLY.split(), "instance_table=halls.csv", *more)
        sets = [{named.name for named in study.instances} for study in (studies.default, studies.confirming({}))]
        assert tuple(map(len, sets)) == sizes
        assert len(sets[0] | sets[1]) == 14
    with pytest.raises(InputError, match="leaves 0"):
        studies_of(*EARLY.split(), "instance_table=halls.csv", "train=14")


def test_a_trials_runs_are_those_of_a_study_with_its_values():
    studies = studies_of(*EARLY.split(), "pivoting=first_better", "train=[pulsing,ringing]", "replicates=2", "seed=4")
    trial = Plan(studies.training({"choice.p": Node(0.25, "")}))
    fixed = ["choice=random_early", "pivoting=first_better", "sweep.instance=[pulsing,ringing]", "replicates=2"]
    assert [run.run_id for run in trial.runs] == [run.run_id for run in plan_of(*fixed, "seed=4", "choice.p=0.25").runs]


def test_a_parameter_is_drawn_only_with_the_options_that_have_it():
    studies = studies_of("choice=choice(last,random_early,random_beta)", "choice.p=choice(0.2,0.9)", "choice.a=3")
    assert all_draws(studies, 4) == [
        {"choice": 0},
        {"choice": 1, "choice.p of random_early": 0},
        {"choice": 1, "choice.p of random_early": 1},
        {"choice": 2},
    ]
    assert all_draws(studies, 3) is None
    assert studies.default.variants[0].label == "first"
    assert draws_of_default(studies) is None
    beta = studies.training({"choice": Node("random_beta", "")}).variants[0]
    assert beta.strategies["choice"].call.parameters == {"a": 3, "b": 2}


def test_the_default_is_the_command_without_its_ranges_unless_a_baseline_is_stated(workspace):
    def default(*overrides):
        return studies_of(*overrides).default.variants[0].label

    assert default(*EARLY.split()) == "random_early(p=0.5)"
    assert default(*EARLY.split(), "baseline=random_uniform") == "random_uniform"
    workspace("my/needy.py", "def rule(candidates, rng, share):\n    return 0\n")
    workspace("my/choice/needy.yaml", "_target_: needy.rule\n")
    with pytest.raises(InputError, match=r"write baseline\.choice\.share="):
        default("choice=needy", "choice.share=interval(0,1)")
    assert default("choice=needy", "choice.share=interval(0,1)", "baseline.choice.share=0.4") == "needy(share=0.4)"


def test_trials_keep_the_code_with_which_the_tuning_began(workspace):
    workspace("my/edited.py", "def rule(candidates, rng, share=0.5):\n    return 0\n")
    workspace("my/choice/edited.yaml", "_target_: edited.rule\n")
    studies = studies_of("choice=edited", "choice.share=interval(0,1)", "train=1", "confirm=1")
    workspace("my/edited.py", "def rule(candidates, rng, share=0.5):\n    return len(candidates) - 1\n")
    later = studies.training({"choice.share": Node(0.1, "")}).variants[0].strategies["choice"]
    assert later.source_digest == studies.default.variants[0].strategies["choice"].source_digest


def test_an_algorithm_that_spends_its_budget_is_tuned_for_quality_unless_told_otherwise():
    def metric(*overrides):
        return studies_of(*overrides, "train=1", "confirm=1").confirming({}).settings.metric

    assert metric(*CMA.split(), "algorithm.mean=interval(0,1)") == "gap"
    assert metric(*CMA.split(), "algorithm.mean=interval(0,1)", "metric=seconds") == "seconds"
    assert metric(*EARLY.split(), "max_evaluations=100") == "evaluations"
