import pytest

from mvfexp.report.verdict import verdict
from mvfexp.stats.judgement import Judgement
from tests.report.invented import study
from tests.stats.studies import costs, crossed, judged

PIVOTING = ["best", "first_optimal", "first_better"]


def usual(run):
    return {}


def baselines(found):
    return found.effects.drop_duplicates("variant").set_index("variant")["baseline"].to_dict()


@pytest.mark.parametrize(
    ("factors", "question"),
    [
        ({"pivoting": PIVOTING, "choice": ["first", "last"]}, ("choice", "pivoting", "first")),
        ({"pivoting": PIVOTING}, ("pivoting", None, "best")),
        ({"pivoting": PIVOTING, "choice": ["first"]}, ("pivoting", None, "best")),
        ({"neighbourhood": ["small", "large"], "pivoting": PIVOTING}, ("neighbourhood", "pivoting", "small")),
        ({"neighbourhood": ["small", "large"], "start": ["random", "greedy"]}, ("start", "neighbourhood", "random")),
        (
            {"choice": ["first", "last"], "pivoting": PIVOTING, "list_update": ["paper", "complete"]},
            ("list_update", "pivoting", "complete"),
        ),
        (
            {"pivoting": PIVOTING[1:], "choice": ["early"], "choice.p": [0.1, 0.5]},
            ("choice.p", "pivoting", "early(p=0.1)"),
        ),
        ({"max_evaluations": [None, 1000]}, ("max_evaluations", None, "max_evaluations=none")),
        ({"choice": ["first"]}, ("variant", None, "first")),
    ],
)
def test_the_question_is_derived_from_the_sweep(factors, question):
    found = judged(crossed(**factors), usual, instances=2)
    group = found.groups[0]
    held = next((factor for factor, _ in group.setting), None)
    assert (found.compare, held, group.levels[group.baseline]) == question


def test_each_rule_is_compared_with_the_baseline_of_its_own_version():
    found = judged(crossed(pivoting=PIVOTING, choice=["first", "last"]), usual, baseline="last")
    assert baselines(found) == {
        **dict.fromkeys(["first_optimal / first", "best"], "first_optimal / last"),
        "first_better / first": "first_better / last",
    }
    assert list(found.effects["group"].unique()) == ["Version I", "Version II", "Best improvement"]
    assert len(found.effects) == 3 * 7
    assert 'leaves out "best"' in " ".join(found.notes)


def test_a_stated_question_is_judged_and_a_variant_without_a_choice_joins_every_group():
    variants = crossed(pivoting=PIVOTING, choice=["first", "last"])
    found = judged(variants, usual, compare="pivoting", within="choice", baseline="best")
    members = found.effects.groupby("group")["level"].unique().map(list).to_dict()
    assert members == {"choice=first": PIVOTING[1:], "choice=last": PIVOTING[1:]}


def test_what_a_selection_removed_from_the_question_is_derived_again():
    stated = {"compare": "choice", "within": "pivoting", "baseline": "first"}
    found = judged(crossed(pivoting=["first_better"], choice=["last", "oldest"]), costs({"oldest": 0.5}), **stated)
    assert verdict(found).startswith("Version II (first_better): use oldest. It needs 50% fewer evaluations than last")
    found = judged(crossed(pivoting=PIVOTING[1:], choice=["last"]), costs({"first_better": 0.5}, "pivoting"), **stated)
    assert verdict(found).startswith("Use Version II (first_better).")


def test_a_rules_parameter_is_part_of_its_name():
    variants = {"first": {"choice": "first", "choice.p": "-"}}
    variants |= {f"early(p={p})": {"choice": "early", "choice.p": p} for p in (0.1, 0.5)}
    found = judged(variants, costs({0.5: 0.8}, "choice.p"))
    assert verdict(found).startswith("Use early(p=0.5). It needs 20% fewer evaluations than first")


def test_algorithms_that_ignore_a_factor_are_compared_with_those_that_heed_it():
    variants = crossed(algorithm=["local"], neighbourhood=["small", "large"])
    variants["cma"] = {"algorithm": "cma", "neighbourhood": "-"}
    assert baselines(judged(variants, usual)) == dict.fromkeys(["local / large", "cma"], "local / small")


def test_variants_that_differ_in_several_factors_at_once_are_compared_by_their_labels():
    variants = {"mine": {"start": "greedy", "choice": "last"}, "theirs": {"start": "random", "choice": "first"}}
    found = judged(variants, costs({"first": 0.5}))
    assert (found.compare, found.recommendations[0].case.lead.variant) == ("variant", "theirs")


@pytest.mark.slow
def test_a_stored_study_and_a_selection_from_it_get_their_answers(tmp_path):
    spent = {"a": 100, "b": 50, "c": 80}
    results = study(tmp_path, list(spent), lambda variant, *_: [(1, 0), (spent[variant], 90)])
    assert verdict(Judgement(results)).startswith("Use b. It needs 50% fewer evaluations than a")
    assert verdict(Judgement(results.select(algorithm=["a", "c"]))).startswith(
        "Use c. It needs 20% fewer evaluations than a"
    )
