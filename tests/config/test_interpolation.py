"""Hydra's semantics: interpolations for each job, ranges, and its own settings."""

from pathlib import Path

import pytest

from mvfexp import InputError, generate_instance
from mvfexp.config.compose import compose_instance_and_settings, compose_studies
from mvfexp.study.plan import Plan
from tests.study.helpers import plan_of, study_of

pytestmark = pytest.mark.usefixtures("workspace")


def multirun(overrides):
    return study_of(*overrides.split(), multirun=True)


def run_ids(overrides):
    return sorted(run.run_id for run in Plan(multirun(overrides)).runs)


def test_a_parameter_follows_the_swept_seed():
    runs = Plan(multirun("seed=2,3 instance.k=${seed}")).runs
    assert [(run.seed, run.instance.instance.k, run.instance.name) for run in runs] == [
        (2, 2, "pulsing(k=2)"),
        (3, 3, "pulsing(k=3)"),
    ]


@pytest.mark.parametrize(
    ("sweep", "jobs"),
    [
        ("seed=2,3 instance.k=${seed}", ["seed=2 instance.k=2", "seed=3 instance.k=3"]),
        ("seed=2,3 instance=generated_${seed}", ["seed=2 instance=generated_2", "seed=3 instance=generated_3"]),
        ("instance.k=8,9 instance.T_bar=${instance.k}", [f"instance.k={k} instance.T_bar={k}" for k in (8, 9)]),
        ("instance.k=8,9 max_iterations=${instance.k}", [f"instance.k={k} max_iterations={k}" for k in (8, 9)]),
        (
            "instance.k=8,9 seed=${instance.T_bar} instance.T_bar=${.k}",
            [f"instance.k={k} instance.T_bar={k} seed={k}" for k in (8, 9)],
        ),
        (
            "choice=random_late choice.p=0.2,0.3 start.top_share=${choice.p}",
            [f"choice=random_late choice.p={p} start.top_share={p}" for p in (0.2, 0.3)],
        ),
        (
            "seed=4,5 choice=first,last start.slots=${oc.select:seed,1}",
            [f"seed={seed} choice=first,last start.slots={seed}" for seed in (4, 5)],
        ),
    ],
)
def test_a_sweep_with_followers_has_the_runs_of_its_jobs_written_out(sweep, jobs):
    assert run_ids(sweep) == sorted(run_id for job in jobs for run_id in run_ids(job))


def test_a_follower_is_a_factor_only_where_nothing_else_tells_the_variants_apart():
    assert multirun("choice=random_late choice.p=0.2,0.3 start.top_share=${choice.p}").factors == ["choice.p"]
    study = multirun("instance.k=4,5 start.slots=${instance.k}")
    assert study.factors == ["start.slots"]
    assert [(run.instance.name, run.variant.label) for run in Plan(study).runs] == [
        ("pulsing(k=4)", "random(slots=4)"),
        ("pulsing(k=5)", "random(slots=5)"),
    ]


def test_files_follow_each_job_too(workspace):
    workspace("my/instance/seeded.yaml", "defaults: [pulsing]\nk: ${seed}")
    workspace("my/start/fitted.yaml", "defaults: [random]\nslots: ${instance.k}")
    workspace(
        "my/experiment/mine.yaml", "instance: seeded\nstart: fitted\nmax_iterations: ${start.slots}\nsweep.seed: [6, 7]"
    )
    found = [
        (
            run.seed,
            run.instance.instance.k,
            run.variant.strategies["start"].call.parameters["slots"],
            run.variant.limits["max_iterations"],
        )
        for run in plan_of("+experiment=mine").runs
    ]
    assert found == [(6, 6, 6, 6), (7, 7, 7, 7)]


def test_a_name_that_follows_a_swept_value_gives_a_study_for_each():
    studies = compose_studies(["seed=1,2", "choice=first,last", "name=s${seed}"], multirun=True)
    assert [(s.settings.name, s.master_seeds, len(Plan(s).runs)) for s in studies] == [("s1", [1], 2), ("s2", [2], 2)]
    assert study_of("choice=last", "name=${hydra:runtime.choices.choice}").settings.name == "last"


def test_one_instance_can_follow_its_own_parameters_and_an_options():
    assert compose_instance_and_settings(["instance.T_bar=${instance.k}"], None)[0].instance.T_bar == 4
    assert compose_instance_and_settings(["instance.T_bar=${start.slots}"], None)[0].instance.T_bar == 12


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("instance.k=${instance.b} instance.b=${instance.k}", r"instance\.[kb]=.*cannot be resolved"),
        ("choice=first,random_late start.top_share=${choice.p}", "start.top_share=.*'choice.p' not found"),
        ("seed=1,7 instance.y0=${seed}", "y0 = 7 must be below y_bar"),
        ("instance.k=${seed", "cannot be resolved"),
        ("instance.k=???", "cannot be resolved"),
        ("instance.k=range(1,5,0)", "from 1 to 20,000"),
        ("instance.k=range(0,1e12,0.5)", "from 1 to 20,000"),
        ("instance.k=sort(range(3,1))", "from 1 to 20,000"),
    ],
)
def test_what_cannot_be_resolved_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        multirun(overrides)


@pytest.mark.parametrize(
    ("sweep", "values"),
    [
        ("range(0.1,0.5,0.1)", [0.1, 0.2, 0.3, 0.4]),
        ("range(0,0.9,0.3)", [0, 0.3, 0.6]),
        ("range(0.7,0.4,-0.1)", [0.7, 0.6, 0.5]),
        ("sort(range(1.3,0,-0.5))", [0.3, 0.8, 1.3]),
        ("sort(range(10,0,-4))", [2, 6, 10]),
        ("sort(sweep=range(start=1,stop=8,step=3),reverse=true)", [7, 4, 1]),
        ("float(sort(range(4,0,-3)))", [1, 4]),
    ],
)
def test_a_range_has_the_decimals_that_were_meant(sweep, values):
    assert [named.instance.k for named in multirun(f"instance.k={sweep}").instances] == values
    assert [named.instance.k for named in study_of(f"sweep.instance.k={sweep}").instances] == values


@pytest.mark.parametrize(
    "spellings",
    [
        ("choice=random_early choice.p=1", "choice=random_early choice.p=1.0", "choice=random_early choice.p='1,0'"),
        ("start.slots=10", "start.slots=10.0", "start.slots=1e1"),
        ("instance.k=0", "instance.k=-0.0"),
        ("max_evaluations=1000", "max_evaluations=1e3"),
        ("choice=own", "choice=own choice.weight=2", "choice=own choice.count=3.0 choice.limit=null"),
        ("choice=own choice.limit=1", "choice=own choice.limit=1.0"),
    ],
)
def test_equal_values_give_one_id_however_they_are_spelt(workspace, spellings):
    workspace("my/choice/own.yaml", "_target_: own.pick")
    workspace("my/own.py", "def pick(candidates, rng=None, weight=2.0, count=3, limit: float | None = None): return 0")
    assert len({plan_of(*spelling.split()).runs[0].run_id for spelling in spellings}) == 1


def test_what_has_no_effect_gets_a_note(workspace):
    workspace("my/config.yaml", "replicates: 7")
    text = (
        "defaults:\n  - override /hydra/launcher: joblib\n  - _self_\nhydra:\n  run:\n    dir: out/${now:%H}\nseed: 3"
    )
    workspace("my/experiment/mine.yaml", text)
    study = study_of("+experiment=mine", "hydra.launcher.n_jobs=2")
    assert (study.master_seeds, study.settings.replicates) == ([3], 1)
    places = ["my/config.yaml has no effect", "mine.yaml, line 2: Hydra", "mine.yaml, line 4: Hydra", "n_jobs=2: Hydra"]
    assert [sum(str(Path(place)) in note for note in study.notes) for place in places] == [1, 1, 1, 1]


def test_a_study_moves_to_other_instances_with_its_parameters_and_followers():
    study = multirun("seed=2,3 instance.k=${seed} choice=first,last replicates=2")
    moved = study.on_instances(["generated_5..6"])
    assert [named.name for named in moved.instances] == [f"generated_{n}(k={k})" for n in (5, 6) for k in (2, 3)]
    assert moved.instances[0].instance.to_dict() == generate_instance(5).to_dict() | {"k": 2}
    assert (moved.settings, len(Plan(moved).runs)) == (study.settings, 2 * 2 * 2 * 2)
    again = study.on_instances([named.name for named in study.instances])
    assert [run.run_id for run in Plan(again).runs] == [run.run_id for run in Plan(study).runs]
