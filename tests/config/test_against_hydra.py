"""Our composition beside plain Hydra's, on the same files."""

import random
from pathlib import Path

import pytest
import yaml
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from mvfexp.config.catalogue import Catalogue
from mvfexp.config.files import ConfigFiles
from tests.study.helpers import study_of

OPTIONS = {"choice": ["first", "last", "oldest"], "pivoting": ["first_optimal", "first_better"]}
BASE = {"name": "adhoc", "seed": 0, "replicates": 1}


def some_of(rng, choices):
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < 0.5}


def random_tree(rng, content, name="top"):
    """Files that build on each other, by name. `_self_` stands anywhere among the parents, or nowhere."""
    parents = [f"{name}_{number}" for number in range(rng.randrange(3) if name.count("_") < 3 else 0)]
    files = {key: file for parent in parents for key, file in random_tree(rng, content, parent).items()}
    # A file may come twice, in one list or by two ways.
    defaults = parents + rng.sample(sorted(files), 1 if files and rng.random() < 0.4 else 0)
    if rng.random() < 0.8:
        defaults.insert(rng.randint(0, len(defaults)), "_self_")
    defaults += [{f"override /{group}": option} for group, option in some_of(rng, OPTIONS).items()]
    return files | {name: {"defaults": defaults, **content(name)}}


def by_hydra(workspace, group, files):
    for name, file in files.items():
        workspace(f"my/{group}/{name}.yaml", "# @package _global_\n" + yaml.safe_dump(file))
    for key, names in OPTIONS.items():
        for name in names:
            workspace(f"plain/{key}/{name}.yaml", f"label: {name}")
    defaults = [*({key: names[0]} for key, names in OPTIONS.items()), "_self_"]
    search = {"hydra": {"searchpath": [f"file://{Path('my').resolve()}"]}}
    workspace("plain/base.yaml", yaml.safe_dump({"defaults": defaults, **BASE, **search}))
    with initialize_config_dir(str(Path("plain").resolve()), version_base="1.3"):
        return OmegaConf.to_container(compose("base", [f"+{group}=top"]))


@pytest.mark.parametrize("seed", range(30))
def test_experiments_compose_as_in_hydra(workspace, seed):
    rng = random.Random(seed)

    def content(name):
        own = some_of(rng, {"name": [f"from_{name}"], "seed": range(99), "replicates": range(1, 9)})
        # Without a name of its own, the study would be named after the file.
        return own | ({"name": "mine"} if name == "top" else {})

    expected = by_hydra(workspace, "experiment", random_tree(rng, content))
    study = study_of("+experiment=top")
    found = {"name": study.settings.name, "seed": study.master_seeds[0], "replicates": study.settings.replicates}
    assert found | {group: {"label": study.variants[0].value_of(group)} for group in OPTIONS} == expected


@pytest.mark.parametrize("seed", range(15))
def test_a_problems_files_compose_as_in_hydra(workspace, seed):
    rng = random.Random(seed)

    def content(name):
        inner = some_of(rng, {"a": [name], "b": [[1, name], None]})
        return some_of(rng, {"size": range(99), "weights": [inner, 3], "order": [[name], []]})

    expected = by_hydra(workspace, "problem", random_tree(rng, content))
    found = {key: node.plain() for key, node in ConfigFiles(Catalogue("my")).option("problem", "top").items()}
    selected = {group: names[0] for group, names in OPTIONS.items()} | found.pop("_selected_", {})
    assert BASE | found | {group: {"label": name} for group, name in selected.items()} == expected


@pytest.mark.parametrize(
    ("mine", "choices"),
    [
        ("defaults: [_self_, common, override /choice: last]\nname: mine", ["last"]),
        ("defaults: [_self_, common]", ["oldest"]),
        ("defaults: [_self_, common]\nsweep: {choice: [first, last]}", ["first", "last"]),
        ("defaults: [common, swept]", ["first", "last"]),
        ("defaults: [swept, common]", ["oldest"]),
        ("defaults: [_self_, swept, override /choice: last]", ["last"]),
        ("defaults: [choice_rules]\npivoting: first_better\ninstance: pulsing\nchoice: last", ["last"]),
    ],
)
def test_a_study_keeps_its_own_name_and_a_selection_never_undoes_an_heirs_sweep(workspace, mine, choices):
    workspace("my/experiment/common.yaml", "defaults: [override /choice: oldest]")
    workspace("my/experiment/swept.yaml", "sweep: {choice: [first, last]}")
    workspace("my/experiment/mine.yaml", mine)
    study = study_of("+experiment=mine")
    assert (study.settings.name, [variant.value_of("choice") for variant in study.variants]) == ("mine", choices)
    assert study_of("+experiment=mine", "choice=last_cycle").variants[0].value_of("choice") == "last_cycle"
