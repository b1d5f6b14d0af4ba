"""Studies composed from Python."""

import importlib
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import mvfexp
from mvfexp import InputError, Instance, generate_instance
from mvfexp.config.catalogue import STRATEGY_GROUPS, Catalogue
from mvfexp.config.compose import compose_from_python, instance_by_name
from mvfexp.search import choices, pivoting
from mvfexp.study.plan import Plan
from tests.commands import environment
from tests.study.helpers import PULSING, plan_of

pytestmark = pytest.mark.usefixtures("workspace")


RULES = """
def pick(candidates, rng, p=0.5): ...
class Pick:
    def __init__(self, p=0.5): ...
gentle = lambda candidates, rng, p=1: 0
"""


def run_ids(experiment=None, config_dir=None, **keywords):
    return [run.run_id for run in Plan(compose_from_python(experiment, keywords, config_dir)).runs]


def commands_ids(overrides):
    return [run.run_id for run in plan_of(*overrides.split()).runs]


def labels(**keywords):
    return [variant.label for variant in compose_from_python(None, keywords).variants]


def at_share(share):
    def rule(candidates, rng):
        return int(share * len(candidates))

    return rule


@pytest.mark.parametrize(
    ("keywords", "overrides"),
    [
        ({"replicates": np.int64(2), "results_dir": Path("o${ut"), "report": np.False_}, "replicates=2"),
        ({"choice": "random_late", "choice.p": np.float32(0.3)}, "choice=random_late choice.p=0.3"),
        ({"instance": {"k": 6}, "sweep": {"seed": range(2)}}, "instance.k=6 sweep.seed=[0,1]"),
        ({"sweep": {"instance": {"k": np.arange(0.1, 0.45, 0.1)}}}, "sweep.instance.k=[0.1,0.2,0.3,0.4]"),
        (
            {"sweep.choice": ("first", choices.last), "pivoting": pivoting.first_better},
            "sweep.choice=[first,last] pivoting=first_better",
        ),
        ({"pivoting": pivoting.best, "choice": "last"}, "pivoting=best"),
        ({"choice": choices.random_late}, "choice=random_late"),
        ({"choice": partial(choices.random_late, p=1)}, "choice=random_late choice.p=1.0"),
        ({"algorithm": mvfexp.local_search}, ""),
        ({"instance": Instance(**PULSING)}, "instance=pulsing"),
    ],
)
def test_python_and_the_command_give_the_same_ids(keywords, overrides):
    assert run_ids(**keywords) == commands_ids(overrides)


@pytest.mark.parametrize("group", STRATEGY_GROUPS)
@pytest.mark.slow
def test_each_of_our_functions_stands_for_its_option(group):
    options, problems = {}, {"tabu_search": "tours", "nearest_neighbour": "tours", "neh": "flow_shop"}
    for name in Catalogue(None).files[group]:
        study = compose_from_python(None, {group: name, "max_evaluations": 9, "problem": problems.get(name, "museum")})
        options.setdefault(study.variants[0].strategies[group].call.bind().func, []).append(name)
    for function, names in options.items():
        if len(names) == 1:
            shared = {"max_evaluations": 9, "problem": problems.get(names[0], "museum")}
            assert run_ids(**shared, **{group: function}) == run_ids(**shared, **{group: names[0]})
        else:
            with pytest.raises(InputError, match="give it a budget"):
                run_ids(**{group: function})


def test_keywords_override_an_experiment():
    ids = run_ids("starts", replicates=1, sweep={"instance": ["ringing"], "start": None})
    assert ids == commands_ids("+experiment=starts replicates=1 instance=ringing ~sweep.start")


@pytest.mark.parametrize("module", ["rules", "my.rules"])
@pytest.mark.parametrize("name", ["pick", "Pick", "gentle"])
@pytest.mark.slow
def test_a_modules_rule_has_the_id_that_its_option_file_gives_it(workspace, tmp_path, module, name):
    workspace("my/rules.py", RULES)
    workspace(f"my/choice/{name}.yaml", f"_target_: rules.{name}")
    expected = commands_ids(f"choice={name} choice.p=0.25")
    sys.path[:0] = [str(tmp_path), str(tmp_path / "my")]
    rule = getattr(importlib.import_module(module), name)
    sys.modules.pop("my", None)
    assert run_ids(choice=rule, **{"choice.p": 0.25}) == expected


def test_a_class_takes_its_files_keys_when_it_is_built(workspace):
    workspace("my/memory.py", "class Rule:\n  def __init__(self, depth, p=0.5):\n    self.given = depth, p")
    workspace("my/choice/memory.yaml", "_target_: memory.Rule\ndepth: 3")
    study = compose_from_python(None, {"choice": "memory", "choice.p": 1}, "my")
    assert study.variants[0].strategies["choice"].call.bind()().given == (3, 1.0)
    workspace("my/choice/memory.yaml", "_target_: memory.Rule")
    with pytest.raises(InputError, match=r"set choice\.depth"):
        compose_from_python(None, {"choice": "memory"}, "my")


def test_objects_get_sensible_names_or_the_users_own():
    late = partial(choices.random_late, p=0.2)
    assert labels(sweep={"choice": ["random_late", late, at_share(0.5)]}) == [
        "random_late(p=0.5)",
        "random_late(p=0.2)",
        "rule",
    ]
    named = {"usual": "first", "late": late, "third": at_share(0.3), "half": at_share(0.5)}
    assert labels(sweep={"choice": named}, baseline="half") == list(named)
    one, other = labels(sweep={"choice": [lambda c, rng: 0, lambda c, rng: len(c) - 1]})
    assert one != other
    assert one.startswith("lambda_")


def test_instances_keep_their_names(workspace):
    workspace("my/instance/crowded.yaml", "defaults: [pulsing]\nk: 9")
    crowded, seventh = instance_by_name("Crowded", "my"), instance_by_name("generated_7")
    assert (crowded, seventh) == (Instance(**PULSING | {"k": 9}), generate_instance(7))
    study = compose_from_python(None, {"instance": [crowded, seventh, generate_instance(8), {"mine": seventh}]})
    names = [named.name for named in study.instances]
    assert (names[:2], names[2][:9], names[3]) == (["crowded", "generated_7"], "instance_", "mine")
    assert study.on_instances(["mine", "generated_1"]).instances[0].instance == seventh
    assert run_ids(instance=seventh) == commands_ids("instance=generated_7")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"choice": [at_share(0.1), at_share(0.9)]}, "two different options of choice have the name 'rule'"),
        ({"choice": ["last", {"last": at_share(0.9)}]}, "two different options of choice have the name 'last'"),
        ({"choice": ["last", choices.last]}, "last is a duplicate"),
        ({"instance": ["pulsing", {"pulsing": generate_instance(1)}]}, "two different instances have the name"),
        ({"choice": 3}, "choice: expected an option's name, a function or a class, not 3"),
        ({"choice": Instance(**PULSING)}, "expected an option's name"),
        ({"instance": choices.last}, "expected a name or an Instance"),
        ({"choice": {"": choices.last}}, "expected a text"),
        ({"choice": "random_late", "choice.p": object()}, "functools.partial"),
        ({"choice": partial(choices.random_late, p=7)}, "p = 7 must be between"),
        ({"metric": ["gap", "evaluations"]}, r"^metric: \['gap', 'evaluations'\] is unknown"),
        ({"seed": -1}, "^seed: -1 must be"),
        ({"sweep": {"seed": [0, -1]}}, "^sweep.seed: -1 must be"),
        ({"baseline": "first"}, "^baseline: the study has one variant"),
        ({"replicats": 2}, "Did you mean 'replicates'"),
        ({"sweep": {"seed": range(10**12)}}, "limit of 20,000"),
        ({"sweep": {"seed": [1, 2]}, "name": "s${seed}"}, "name follows a swept value"),
    ],
)
def test_bad_keywords_are_refused_by_name(keywords, message):
    with pytest.raises(InputError, match=message):
        compose_from_python(None, keywords)


def test_run_one_takes_a_constant_from_its_file_as_it_says(workspace, tmp_path):
    workspace("knobs.py", "POSITION = 0")
    sys.path.insert(0, str(tmp_path))
    knobs = importlib.import_module("knobs")

    def rule(candidates, rng):
        return knobs.POSITION % len(candidates)

    knobs.POSITION = -1
    with pytest.warns(UserWarning, match="knobs.POSITION is -1 in this process, but the study takes 0"):
        result = mvfexp.run_one(choice=rule, max_iterations=5)
    assert (
        result.J
        == mvfexp.run_one(choice="first", max_iterations=5).J
        != mvfexp.run_one(choice="last", max_iterations=5).J
    )


def test_composing_leaves_the_process_as_it_was(workspace):
    workspace("my/choice/own.yaml", "_target_: restless.pick")
    module = "import os, sys\nos.chdir('..')\nos.environ['RESTLESS'] = '1'\nsys.path.append('x')\ndef pick(c, rng): ..."
    workspace("my/restless.py", module)

    def state():
        return list(sys.path), list(sys.meta_path), os.getcwd(), dict(os.environ), "restless" in sys.modules

    before = state()
    compose_from_python(None, {"choice": "own"}, "my")
    assert state() == before


CALLERS_APP = """
import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from omegaconf import OmegaConf
from mvfexp.config.compose import compose_from_python

def compose(experiment):
    study = compose_from_python(experiment, {"name": "at_${now:%Y}", "replicates": "${twice:2}"})
    assert study.settings.name.startswith("at_2") and study.settings.replicates == 4

def state():
    mine = OmegaConf.to_container(OmegaConf.create({"now": "${now:x}", "job": "${hydra:job.name}"}), resolve=True)
    store, plugins = sorted(ConfigStore.instance().repo), Plugins.instance().discover()
    return mine, store, plugins, GlobalHydra.instance().hydra, HydraConfig.get(), hydra.version.getbase()

OmegaConf.register_new_resolver("twice", lambda number: 2 * number)
compose("choice_rules")
assert not GlobalHydra.instance().is_initialized() and not OmegaConf.has_resolver("now")
ConfigStore.instance().store("config", {"size": 1})

@hydra.main(version_base="1.2", config_path=None, config_name="config")
def main(config):
    OmegaConf.register_new_resolver("now", lambda pattern: "the caller's", replace=True)
    before = state()
    compose("starts")
    assert state() == before
    print(hydra.compose("config", ["size=2"]).size)

main()
"""


@pytest.mark.slow
def test_the_callers_own_hydra_is_left_alone(workspace):
    script = workspace("app.py", CALLERS_APP)
    finished = subprocess.run([sys.executable, script], env=environment(), capture_output=True, text=True)
    assert finished.stdout == "2\n", finished.stderr
