"""The rule of the verdict: what the claims of one group add up to.

If an effort leads, a variant qualifies if it is shown to be better than the baseline in it, does not fail where the
baseline finishes, and is not shown over 5% dearer in any unit, to stop or at equal quality, nor worse in quality. Of
those that qualify, the best is taken. If quality leads, the verdict is the group's ranking, and no baseline has a say.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from itertools import combinations, permutations
from typing import NamedTuple

from mvfexp.stats.claims import Claim, Conclusion
from mvfexp.stats.evidence import Evidence
from mvfexp.stats.measures import AT_EQUAL_QUALITY, EVALUATIONS, SECONDS, SUBPROBLEMS, Measure
from mvfexp.stats.question import Group
from mvfexp.stats.ranking import Ranking
from mvfexp.stats.significance import instances_needed

# The counts come first, since they are the same on every machine.
_UNITS = [measure for unit in (EVALUATIONS, SUBPROBLEMS, SECONDS) for measure in (AT_EQUAL_QUALITY[unit], unit)]
# The seconds are told beside the evaluations if the two ratios differ by this factor, which no clock's noise does.
NOTABLE = math.log(1.5)


class Decision(Enum):
    USE = auto()
    TRADE_OFF = auto()
    LEVEL = auto()
    MIXED = auto()
    OPEN = auto()


@dataclass(frozen=True, eq=False)
class Case:
    """What speaks for a variant, and against it, beside one other.

    Attributes:
        lead: the claim in the leading measure.
        lead_at_equal_quality: if that is an effort.
        quality: the claim in gap, if an effort leads.
        dearer: the other efforts in which it is shown to be over 5% dearer, if an effort leads.
        costs: the claim in evaluations, and that in seconds if it tells another story, if quality leads.
        failures: the starts on which it failed, and the other finished.
    """

    lead: Claim
    lead_at_equal_quality: Claim | None
    quality: Claim | None
    dearer: list[Claim]
    costs: list[Claim]
    failures: int

    @property
    def leads(self) -> bool:
        return self.lead.conclusion is Conclusion.BETTER

    @property
    def loses_quality(self) -> bool:
        return self.quality is not None and is_shown_worse(self.quality)

    @property
    def qualifies(self) -> bool:
        return self.leads and not (self.dearer or self.loses_quality or self.failures)


class Recommendation(NamedTuple):
    """Attributes:
    case: that of the variant which the decision is about. None if no two variants share a result.
    rivals: those with a result beside the baseline's: the one of `case` first, and then the best first.
    trade_off: of a variant that is further ahead than the one to use, but does not qualify.
    as_good: another variant that qualifies, and that the one to use is not shown to beat.
    ranking: if quality leads. `case` is then that of its first leader against the next variant.
    saving: if the leaders are level, and the first is shown to be the cheapest: its claim in cost.
    slowest: the widest notable difference in seconds between two variants whose evaluations are equal.
    """

    group: Group
    decision: Decision
    case: Case | None
    rivals: list[str]
    trade_off: Case | None = None
    as_good: str | None = None
    ranking: Ranking | None = None
    saving: Claim | None = None
    slowest: Claim | None = None

    @property
    def uncompared(self) -> list[str]:
        if self.ranking:
            return [each for each in self.ranking.table.index if each not in self.ranking.where("is_compared")]
        return [rival for rival in self.group.rivals if rival not in self.rivals]


def is_shown_worse(claim: Claim) -> bool:
    """On most instances, or by large losses on a few."""
    return claim.side > 0 or claim.large_side > 0


def is_equal(claim: Claim) -> bool:
    """Of an effort, as under a common budget. This describes the runs, and needs no test."""
    return abs(claim.estimate.value) <= claim.measure.margin


class Recommender:
    """`in_seconds`, cost is told in seconds alone, since evaluations are unknown, or are no cost under that budget."""

    def __init__(self, evidence: Evidence, metric: Measure, gap: Measure, in_seconds: bool) -> None:
        self._cost_units = [SECONDS] if in_seconds else [EVALUATIONS, SECONDS]
        self._units = [AT_EQUAL_QUALITY[SECONDS], SECONDS] if in_seconds else _UNITS
        self._claim, self._failures = evidence.claim, evidence.pairing.failures
        self._metric, self._gap = metric, gap

    def by_effort(self, group: Group) -> Recommendation:
        cases = [case for rival in group.rivals if (case := self.case(rival, group.baseline))]
        cases.sort(key=lambda case: (round(case.lead.estimate.value, 12), round(case.lead.mean.value, 12)))
        if not cases:
            return Recommendation(group, Decision.OPEN, None, [])
        decision, chosen = self._decide(cases)
        trade_off = as_good = None
        if decision is Decision.USE and chosen in cases:
            trade_off = next((case for case in cases[: cases.index(chosen)] if case.leads and not case.qualifies), None)
            others = (case.lead.variant for case in cases if case.qualifies and case is not chosen)
            as_good = next((other for other in others if not self._beats(chosen.lead.variant, other)), None)
        rivals = [case.lead.variant for case in cases]
        rivals.sort(key=lambda rival: rival not in (chosen.lead.variant, chosen.lead.against))
        return Recommendation(group, decision, chosen, rivals, trade_off, as_good)

    def by_quality(self, ranking: Ranking) -> Recommendation:
        group, leaders, order = ranking.group, ranking.where("leads"), ranking.where("is_compared")
        rivals = [each for each in order if each != group.baseline and self._claim(self._gap, each, group.baseline)]
        meetings = [claim for pair in combinations(leaders, 2) if (claim := self._claim(self._gap, *pair))]
        are_level = bool(meetings) and all(map(self._is_level, meetings))
        cheapest = [each for each in leaders if are_level and all(self._saving(each, o) for o in {*leaders} - {each})]
        # Without a leader, the verdict is about a variant that only its failures keep from leading.
        unbeaten = [each for each in order if each not in ranking.where("is_beaten")]
        first = next(iter([*cheapest, *leaders, *unbeaten, *order]), "")
        cases = (self.case(first, other) for other in [*leaders, *order] if other != first)
        if (case := next(filter(None, cases), None)) is None:
            return Recommendation(group, Decision.OPEN, None, rivals, ranking=ranking)
        if len(leaders) < 2:
            decision = Decision.USE if leaders else Decision.TRADE_OFF if unbeaten else Decision.MIXED
        elif are_level:
            decision = Decision.LEVEL
        else:
            # The pair to tell of is one that is not settled.
            unsettled = next((claim for claim in meetings if not self._is_level(claim)), case.lead)
            case = self.case(unsettled.variant, unsettled.against) or case
            lead = case.lead
            is_mixed = lead.conclusion is Conclusion.MIXED or lead.large_side * (lead.losses() - lead.wins()) < 0
            decision = Decision.MIXED if is_mixed else Decision.OPEN
        saving = self._saving(first, case.lead.against) if cheapest else None
        return Recommendation(
            group, decision, case, rivals, ranking=ranking, saving=saving, slowest=self._slowest(order)
        )

    def case(self, variant: str, against: str) -> Case | None:
        if (lead := self._claim(self._metric, variant, against)) is None:
            return None
        failures = self._failures(variant, against)
        if self._metric is self._gap:
            return Case(lead, None, None, [], self._costs(variant, against), failures)
        others = (self._claim(unit, variant, against) for unit in self._units if unit is not self._metric)
        dearer = [claim for claim in others if claim and claim.large_side > 0]
        equal = self._claim(AT_EQUAL_QUALITY[self._metric], variant, against)
        return Case(lead, equal, self._claim(self._gap, variant, against), dearer, [], failures)

    def _decide(self, cases: list[Case]) -> tuple[Decision, Case]:
        """`cases` are the rivals', the best first."""
        if qualified := [case for case in cases if case.qualifies]:
            return Decision.USE, qualified[0]
        if leading := [case for case in cases if case.leads]:
            return Decision.TRADE_OFF, leading[0]
        contenders = [case for case in cases if case.lead.conclusion is not Conclusion.WORSE]
        if not contenders:
            # The baseline beats every rival, and must meet the same rule against each.
            turned = [own for case in cases if (own := self.case(case.lead.against, case.lead.variant))]
            objection = next((case for case in turned if not case.qualifies), None)
            return (Decision.TRADE_OFF, objection) if objection else (Decision.USE, turned[0])
        if self._is_level(contenders[0].lead):
            level = [case for case in contenders if self._is_level(case.lead) and not case.failures]
            return Decision.LEVEL, (level or contenders)[0]
        is_open = contenders[0].lead.conclusion is Conclusion.OPEN
        return Decision.OPEN if is_open else Decision.MIXED, contenders[0]

    def _beats(self, variant: str, other: str) -> bool:
        claim = self._claim(self._metric, variant, other)
        return claim is not None and claim.conclusion is Conclusion.BETTER

    def _is_level(self, claim: Claim) -> bool:
        """In quality, a few large differences both ways leave two variants level."""
        if claim.measure.is_share and claim.conclusion is Conclusion.OPEN:
            return claim.estimate.within(claim.measure.margin) and len(claim.sizes) >= instances_needed(claim.family)
        return claim.conclusion in (Conclusion.TIED, Conclusion.ALIKE)

    def _costs(self, variant: str, against: str) -> list[Claim]:
        costs = [claim for unit in self._cost_units if (claim := self._claim(unit, variant, against))]
        return costs if costs and abs(costs[0].estimate.value - costs[-1].estimate.value) >= NOTABLE else costs[:1]

    def _saving(self, variant: str, against: str) -> Claim | None:
        """In evaluations, unless the seconds show a difference that these do not, as under a common budget."""
        cost, seconds = (self._claim(unit, variant, against) for unit in (self._cost_units[0], SECONDS))
        if cost is None or (seconds and seconds.large_side not in (0, cost.large_side)):
            cost = seconds
        return cost if cost and cost.conclusion is Conclusion.BETTER and not is_equal(cost) else None

    def _slowest(self, variants: list[str]) -> Claim | None:
        costs = (self._costs(*pair) for pair in permutations(variants, 2))
        in_seconds = [own[1] for own in costs if len(own) == 2 and is_equal(own[0])]
        return max(in_seconds, key=lambda claim: claim.estimate.value, default=None)
