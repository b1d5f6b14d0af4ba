import pytest

from mvfexp import InputError
from tests.study.helpers import study_of

ASKED = """
compare: choice
within: pivoting
baseline: first
sweep: {pivoting: [first_optimal, first_better], choice: [first, last, random_late]}
"""


@pytest.fixture(autouse=True)
def _experiments(workspace):
    workspace("my/experiment/asked.yaml", ASKED)
    workspace("my/experiment/child.yaml", "defaults: [asked]\nchoice: last")
    workspace("my/experiment/grandchild.yaml", "defaults: [child]\nreplicates: 2")
    workspace("my/experiment/wrong.yaml", ASKED.replace("baseline: first", "baseline: frist"))


@pytest.mark.parametrize(
    ("overrides", "question"),
    [
        ("+experiment=asked", ("choice", "pivoting", "first")),
        ("+experiment=asked compare=Choice baseline=LAST", ("choice", "pivoting", "last")),
        ("+experiment=asked choice=last", (None, None, None)),
        ("+experiment=asked ~sweep.choice", (None, None, None)),
        ("+experiment=asked pivoting=best", (None, None, None)),
        ("+experiment=asked pivoting=first_better", ("choice", None, "first")),
        ("+experiment=asked sweep.choice=[last,random_late]", ("choice", "pivoting", None)),
        ("+experiment=asked compare=pivoting", ("pivoting", None, None)),
        ("+experiment=child", (None, None, None)),
        ("+experiment=grandchild", (None, None, None)),
        ("choice=random_late sweep.choice.p=[0.5,1] compare=choice.p baseline=1.0", ("choice.p", None, "1")),
    ],
)
def test_a_question_holds_as_far_as_the_sweep_still_allows(overrides, question):
    settings = study_of(*overrides.split()).settings
    assert (settings.compare, settings.within, settings.baseline) == question


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("+experiment=asked compare=choise", "compare=choise.*Did you mean 'choice'"),
        ("+experiment=asked compare=start", "do not differ in start. It sweeps pivoting, choice"),
        ("+experiment=asked choice=last compare=choice", "do not differ in choice"),
        ("+experiment=asked within=choice", "choice is the axis that is compared"),
        ("+experiment=asked baseline=lsat", "'lsat' is no value of choice. Did you mean 'last'"),
        ("+experiment=wrong replicates=2", "wrong.yaml, line 4: baseline: 'frist'"),
        ("baseline=first", "one variant"),
    ],
)
def test_a_question_that_the_sweep_cannot_answer_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        study_of(*overrides.split())
