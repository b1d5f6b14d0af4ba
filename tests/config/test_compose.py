from pathlib import Path

import pytest

from mvfexp import Instance
from mvfexp.config.compose import compose_instance_and_settings, compose_studies
from mvfexp.study.plan import Plan
from tests.study.helpers import PULSING, plan_of, study_of

pytestmark = pytest.mark.usefixtures("workspace")


def labels(study):
    return [variant.label for variant in study.variants]


@pytest.mark.slow
def test_choice_rules_runs_best_once_beside_both_versions_of_eight_rules():
    study = study_of("+experiment=choice_rules")
    assert len(study.instances) == 200
    assert len(set(labels(study))) == 1 + 2 * 8
    assert len(Plan(study).runs) == 200 * 17
    assert study.variants[0].label == "best"
    assert study.variants[0].value_of("choice") == "-"
    assert study.factors == ["pivoting", "choice"]


def test_an_override_pins_an_axis_and_reaches_every_instance():
    study = study_of("+experiment=choice_rules", "choice=last", "instance.k=6", "sweep.instance=[pulsing,generated_3]")
    assert [variant.value_of("choice") for variant in study.variants] == ["-", "last", "last"]
    assert [(named.name, named.instance.k) for named in study.instances] == [("pulsing", 6), ("generated_3", 6)]


def test_a_swept_parameter_multiplies_only_the_options_that_have_it():
    study = study_of("sweep.choice=[first,random_early]", "sweep.choice.p=[0.25,0.75]", "sweep.instance.k=[2,6]")
    assert labels(study) == ["first", "random_early(p=0.25)", "random_early(p=0.75)"]
    assert [variant.value_of("choice.p") for variant in study.variants] == ["-", 0.25, 0.75]
    assert [named.name for named in study.instances] == ["pulsing(k=2)", "pulsing(k=6)"]


def test_an_override_without_effect_is_pointed_out():
    assert study_of("pivoting=best", "choice=last").without_effect == ["choice"]


def test_an_axis_can_be_dropped():
    assert labels(study_of("+experiment=choice_rules", "~sweep.choice")) == ["best", "first_optimal", "first_better"]


def test_a_multirun_over_axes_is_one_study():
    study = study_of("choice=glob(last*)", "seed=range(3)", "max_iterations=1,2", multirun=True)
    assert sorted(labels(study)) == [f"{rule} / max_iterations={n}" for rule in ("last", "last_cycle") for n in (1, 2)]
    assert study.master_seeds == [0, 1, 2]


def test_a_multirun_over_names_is_a_study_for_each():
    assert [study.settings.name for study in compose_studies(["name=a,b"], multirun=True)] == ["a", "b"]


def test_names_and_paths_stay_text():
    settings = study_of("name=007", "results_dir=été (1)/a=b,c").settings
    assert (settings.name, settings.results_dir) == ("007", Path("été (1)/a=b,c"))


@pytest.mark.parametrize(
    "pins",
    [
        "defaults:\n  - override /choice: random_late\n  - _self_\nchoice: {p: 0.2}\ninstance: {k: 6}",
        "choice: random_late\nchoice.p: 0.2\ninstance.k: 6",
    ],
)
def test_an_experiment_pins_options_and_parameters(workspace, pins):
    workspace("my/experiment/mine.yaml", f"{pins}\nsweep: {{instance: [pulsing, ringing]}}")
    study = study_of("+experiment=mine")
    (variant,) = study.variants
    assert (variant.value_of("choice"), variant.strategies["choice"].call.parameters) == ("random_late", {"p": 0.2})
    assert [named.instance.k for named in study.instances] == [6, 6]
    assert study.settings.name == "mine"


def test_files_build_on_each_other(workspace):
    workspace("my/instance/crowded.yaml", "defaults: [pulsing]\nk: 9\nT_bar: ${.k}")
    workspace("my/experiment/mine.yaml", "defaults: [choice_rules]\nname: s${seed}\ninstance: crowded\nchoice: last")
    study = study_of("+experiment=mine", "seed=4")
    assert (study.settings.name, len(Plan(study).runs)) == ("s4", 3)
    assert study.instances[0].instance == Instance(**PULSING | {"k": 9, "T_bar": 9})


def test_the_latest_spelling_of_a_field_counts(workspace):
    workspace("my/instance/middle.yaml", "defaults: [pulsing]\nK: 9\nB: 2")
    workspace("my/instance/top.yaml", "defaults: [middle]\nk: 3")
    workspace("my/experiment/mine.yaml", "instance: top\ninstance.K: 5")
    for overrides, k in (([], 5), (["instance.k=6"], 6), (["~sweep.instance.k"], 3)):
        assert study_of("+experiment=mine", *overrides).instances[0].instance == Instance(**PULSING | {"k": k, "b": 2})


def test_one_instance_is_composed_for_other_commands():
    assert compose_instance_and_settings(["instance=pulsing", "instance.k=6"], None)[0].instance == Instance(
        **PULSING | {"k": 6}
    )
    with pytest.raises(ValueError, match="one instance, not 200"):
        compose_instance_and_settings(["+experiment=choice_rules"], None)


def test_replicates_of_two_master_seeds_are_all_different():
    seeds = [run.seed for master in (0, 1) for run in plan_of(f"seed={master}", "replicates=5").runs]
    assert len(set(seeds)) == 10


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("choice=lsat", "unknown choice 'lsat'. Did you mean 'last'"),
        ("replicats=2", "unknown key 'replicats'. Did you mean 'replicates'"),
        ("+experiment=choice_rule", "Did you mean 'choice_rules'"),
        ("sweep.pivot=[best]", "Did you mean 'pivoting'"),
        ("instance.gama=1", "Did you mean 'gamma'"),
        ("instance.y0=7", "instance.y0=7.*y0 = 7 must be below y_bar = 5"),
        ("instance.alpha=nan", "instance.alpha=nan: alpha"),
        ("instance.T_bar=1e9", "T_bar.*limit"),
        ("instance.k=1,5", "several values need -m"),
        ("choice=random_early choice.p=2", "choice.p=2"),
        ("choice.p=0.3", "choice=first has no parameter 'p'"),
        ("choice=last sweep.choice=[first]", "both set and swept"),
        ("sweep.choice=[first,First]", "duplicate"),
        ("sweep.instance=[generated_1..3,generated_2]", "generated_2 is a duplicate"),
        ("sweep.choice=[]", "choice has no value"),
        ("sweep.choice=[first", "Close its brackets"),
        ("replicates=0", "replicates: 0 must be a whole number"),
        ("tolerance=1e-13", "tolerance: 1e-13 must be between"),
        ("n_jobs=0", "n_jobs"),
        ("timeout=-1", "timeout"),
        ("backend=dsak", "Did you mean 'dask'"),
        ("name=../outside", "plain folder name"),
        ("name=/tmp/outside", "plain folder name"),
        ("name=mlflow.db", "taken by MLflow"),
        ("name=${nowhere}", "nowhere"),
        ("pulsing", "key=value"),
        ("replicates=1e9", "limit of 500,000 runs"),
        ("+experiment=choice_rules replicates=2000", "limit of 500,000 runs"),
        ("instance=generated_1..999999999999", "limit of 20,000"),
    ],
)
def test_bad_input_is_refused_by_name(overrides, message):
    with pytest.raises(ValueError, match=message):
        study_of(*overrides.split())


@pytest.mark.parametrize(
    ("option", "module", "message"),
    [
        ("_target_: own_rules.pik", "def pick(candidates, rng): ...", "line 1.*Did you mean 'pick'"),
        ("_target_: own_rules.pick", "1 / 0", r"ZeroDivisionError.*own_rules.py, line 1"),
        ("_target_: own_rules.pick", "def pick(:", "SyntaxError"),
        ("_target_: nowhere.pick", "", "No module named 'nowhere'"),
        ("target: own_rules.pick", "", "needs a line `_target_"),
        ("_target_: own_rules.pick\nq: 1", "def pick(candidates, rng, p=1): ...", "line 2.*q"),
        ("_target_: own_rules.pick\n_needs_: [max_evaluations]", "def pick(candidates, rng): ...", "give it a budget"),
    ],
)
def test_a_broken_rule_is_refused_before_any_run(workspace, option, module, message):
    workspace("my/choice/own.yaml", option)
    workspace("my/own_rules.py", module)
    with pytest.raises(ValueError, match=message):
        study_of("choice=own")
