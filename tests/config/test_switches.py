"""yes, no, on and off on their way to a user's code."""

import pytest

from mvfexp import InputError
from mvfexp.config.compose import compose_from_python
from mvfexp.errors import ResultsWarning
from tests.study.helpers import study_of


@pytest.fixture
def received(workspace):
    def value(parameter, stated, *overrides):
        workspace("my/rules.py", f"from typing import *\ndef pick(candidates, rng, {parameter}): ...")
        workspace("my/choice/own.yaml", "_target_: rules.pick" + (f"\nx: {stated}" if stated else ""))
        variants = study_of("choice=own", *overrides).variants
        values = [variant.strategies["choice"].call.parameters["x"] for variant in variants]
        return repr(values if len(values) > 1 else values[0])

    return value


@pytest.mark.parametrize(
    ("parameter", "stated", "expected"),
    [
        ("x=True", "no", False),
        ("x", "OFF", False),
        ("x=None", "Yes", True),
        ("**more", "off", False),
        ("x: bool = True", "'false'", False),
        ("x: 'bool | Unknown' = True", "'no'", False),
        ("x: bool | str = 'auto'", "off", False),
        ("x: Literal[True, False, 'auto'] = 'auto'", "off", False),
        ("x", "[on, off]", [True, False]),
        ("x: dict[str, bool]", "{greedy: off, no: on}", {"greedy": False, "no": True}),
        ("x", "'off'", "off"),
        ("x='fast'", "off", "off"),
        ("x: int | str = 3", "off", "off"),
        ("x: Literal['on', 'off'] = 'on'", "OFF", "off"),
        ("x: list[str]", "[NO]", ["NO"]),
        ("x", "[NO, SE]", ["NO", "SE"]),
    ],
)
def test_a_word_in_an_options_file_is_a_truth_value_unless_a_text_is_meant(received, parameter, stated, expected):
    assert received(parameter, stated) == repr(expected)


def test_so_it_is_on_the_command_line_in_an_experiment_and_from_python(received, workspace):
    assert received("x=None", "", "choice.x=no") == "False"
    assert received("x", "fast", "choice.x=off") == "'off'"
    assert received("x", "on", "sweep.choice.x=[yes,no]") == "[True, False]"
    workspace("my/experiment/ablation.yaml", "sweep: {choice.x: [on, off]}")
    assert received("x=True", "", "+experiment=ablation") == "[True, False]"
    (variant,) = compose_from_python(None, {"choice": "own", "choice.x": "no"}, "my").variants
    assert variant.strategies["choice"].call.parameters == {"x": False}
    with pytest.raises(InputError, match="duplicate"):
        received("x=True", "", "sweep.choice.x=[no,false]")


def test_any_other_text_for_a_truth_value_does_not_pass_in_silence(received):
    with pytest.raises(InputError, match=r"own\.yaml, line 2.*'flase' is a text, but must be true or false"):
        received("x: bool = True", "flase")
    with pytest.warns(ResultsWarning, match="'auto' is a text, and so counts as true"):
        assert received("x=False", "auto") == "'auto'"


def test_so_it_is_in_an_instances_fields_and_in_the_parameters_of_generate(workspace):
    problem = """
import dataclasses, mvfexp
@dataclasses.dataclass
class Mine(mvfexp.Problem):
    wrap: object
    open_days: list
    country: str
    markets: list[str]
    @classmethod
    def generate(cls, rng, wrap=True):
        return cls(wrap, [], "", [])
    def start(self, rng): ...
    def value(self, solution): ...
    def box(self): ...
"""
    workspace("my/mine.py", problem)
    workspace("my/instance/north.yaml", "wrap: no\nopen_days: [yes, no]\ncountry: NO\nmarkets: [NO]")
    common = "problem=mine.Mine", "algorithm=random_search", "max_evaluations=1"
    (north,) = study_of(*common, "instance=north").instances
    assert vars(north.instance) == {"wrap": False, "open_days": [True, False], "country": "NO", "markets": ["NO"]}
    assert study_of(*common, "problem.wrap=off").instances[0].instance.wrap is False


def test_a_baseline_may_be_spelt_as_its_value_was(received):
    received("x=True", "")
    assert study_of("choice=own", "sweep.choice.x=[yes,no]", "baseline=no").settings.baseline == "False"
