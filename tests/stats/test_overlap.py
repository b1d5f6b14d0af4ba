import pytest

from tests.stats.studies import answered, crossed

COSTS = {"first": 1, "last": 1.5, "oldest": 0.5}


def ragged(absent=None, **numbers):
    """Each rule on the instances with these numbers. Elsewhere its run is `absent`."""

    def measures(run):
        return {"cost": COSTS[run.choice]} if run.number in numbers[run.choice] else absent

    return answered(crossed(choice=list(numbers)), measures, instances=40)


def evidence(found):
    rivals = found.effects.query("measure == 'evaluations' and variant != baseline")
    return sorted(zip(rivals["variant"], rivals["instances"], rivals["effect"].round(9), strict=True))


@pytest.mark.parametrize("absent", [None, {"status": "failed"}])
def test_rivals_that_share_no_instance_are_each_held_against_the_baseline(absent):
    found = ragged(absent, first=range(40), last=range(20), oldest=range(20, 40))
    assert evidence(found) == [("last", 20, 1.5), ("oldest", 20, 0.5)]
    assert "On the 20 instances shared with last: use first. It takes 33% fewer" in found.text
    assert "On the 20 instances shared with oldest: use oldest. It takes 50% fewer" in found.text
    assert "Based on 20 instances each" in found.text
    assert found.by_instance("gap").count().to_dict() == {"first": 40, "last": 20, "oldest": 20}


def test_a_rule_tried_on_a_few_instances_meets_all_others_there_and_costs_them_none():
    found = ragged(first=range(40), last=range(40), oldest=range(10))
    assert evidence(found) == [("last", 10, 1.5), ("last", 40, 1.5), ("oldest", 10, 0.5)]
    assert list(found.leaders.values()) == ["first", "oldest"]


def test_a_baseline_that_ran_on_a_few_instances_stays_the_baseline():
    found = ragged(first=range(10), last=range(40), oldest=range(40))
    assert evidence(found) == [("last", 10, 1.5), ("oldest", 10, 0.5)]


def test_a_rival_that_never_met_the_baseline_is_named_and_leaves_the_others_their_answer():
    found = ragged(first=range(20), last=range(20, 40), oldest=range(20))
    assert "use oldest" in found.text
    assert "Too few results for last" in found.text


def test_variants_that_share_most_instances_are_compared_at_once():
    found = ragged(first=range(40), last=range(35), oldest=range(5, 40))
    assert found.text.startswith("Use oldest.")
    assert evidence(found) == [("last", 30, 1.5), ("oldest", 30, 0.5)]


@pytest.mark.parametrize("rivals", [{"last": range(12)}, {"last": range(12), "oldest": range(40)}])
def test_quality_is_not_compared_across_different_instances(rivals):
    numbers = {"first": range(40), **rivals}

    def measures(run):
        return {"gap": 0.1 if run.number < 12 else 0.3} if run.number in numbers[run.choice] else None

    assert "end a median 10% short" in answered(crossed(choice=list(numbers)), measures, instances=40).text
