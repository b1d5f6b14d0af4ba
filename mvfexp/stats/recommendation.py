"""The rule of the verdict: what the claims of one group add up to.

A variant is recommended if it is shown to be better than the baseline in the leading measure, and does not fail where
the baseline finishes. If an effort leads, it must also not be shown over 5% dearer in any unit, to stop or at equal
quality, nor worse in quality. Of those that qualify, the best is taken. If quality leads, the cost breaks ties.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from mvfexp.stats.claims import Claim, Conclusion
from mvfexp.stats.evidence import Evidence
from mvfexp.stats.measures import AT_EQUAL_QUALITY, EVALUATIONS, SECONDS, SUBPROBLEMS, Measure
from mvfexp.stats.question import Group
from mvfexp.stats.significance import instances_needed

# The counts come first, since they are the same on every machine.
_UNITS = [measure for unit in (EVALUATIONS, SUBPROBLEMS, SECONDS) for measure in (AT_EQUAL_QUALITY[unit], unit)]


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
        cost: the effort that best tells what it costs, if quality leads.
        failures: the starts on which it failed, and the other finished.
    """

    lead: Claim
    lead_at_equal_quality: Claim | None
    quality: Claim | None
    dearer: list[Claim]
    cost: Claim | None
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
    trade_off: of a variant that is further ahead than the one to use, but does not qualify.
    as_good: another variant that qualifies, and that the one to use is not shown to beat.
    rivals: those with a result beside the baseline's: the one of `case` first, and then the best first.
    """

    group: Group
    decision: Decision
    case: Case | None
    trade_off: Case | None
    as_good: str | None
    rivals: list[str]


def is_shown_worse(claim: Claim) -> bool:
    """On most instances, or by large losses on a few."""
    return claim.side > 0 or claim.large_side > 0


class Recommender:
    def __init__(self, evidence: Evidence, metric: Measure, gap: Measure) -> None:
        self._claim, self._failures = evidence.claim, evidence.pairing.failures
        self._metric, self._gap = metric, gap

    def recommendation(self, group: Group) -> Recommendation:
        cases = [case for rival in group.rivals if (case := self.case(rival, group.baseline))]
        cases.sort(key=lambda case: (round(case.lead.estimate.value, 12), round(case.lead.mean.value, 12)))
        if not cases:
            return Recommendation(group, Decision.OPEN, None, None, None, [])
        decision, chosen = self._decide(cases)
        trade_off = as_good = None
        if decision is Decision.USE and chosen in cases:
            trade_off = next((case for case in cases[: cases.index(chosen)] if case.leads and not case.qualifies), None)
            others = (case.lead.variant for case in cases if case.qualifies and case is not chosen)
            as_good = next((other for other in others if not self._beats(chosen.lead.variant, other)), None)
        rivals = [case.lead.variant for case in cases]
        rivals.sort(key=lambda rival: rival not in (chosen.lead.variant, chosen.lead.against))
        return Recommendation(group, decision, chosen, trade_off, as_good, rivals)

    def case(self, variant: str, against: str) -> Case | None:
        if (lead := self._claim(self._metric, variant, against)) is None:
            return None
        failures = self._failures(variant, against)
        if self._metric is self._gap:
            return Case(lead, None, None, [], self._cost(variant, against), failures)
        others = (self._claim(unit, variant, against) for unit in _UNITS if unit is not self._metric)
        dearer = [claim for claim in others if claim and claim.large_side > 0]
        equal = self._claim(AT_EQUAL_QUALITY[self._metric], variant, against)
        return Case(lead, equal, self._claim(self._gap, variant, against), dearer, None, failures)

    def _decide(self, cases: list[Case]) -> tuple[Decision, Case]:
        """`cases` are the rivals', the best first."""
        if qualified := [case for case in cases if case.qualifies]:
            return Decision.USE, self._best_of(qualified)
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
            return Decision.LEVEL, self._best_of(level or contenders[:1])
        is_open = contenders[0].lead.conclusion is Conclusion.OPEN
        return Decision.OPEN if is_open else Decision.MIXED, contenders[0]

    def _best_of(self, cases: list[Case]) -> Case:
        """Ratios to one baseline put the variants in order. Medians of differences do not, so there they meet."""
        best = cases[0]
        if self._metric is not self._gap:
            return best
        for case in cases[1:]:
            claim = self._meeting(case.lead.variant, best.lead.variant)
            if claim and claim.wins() > claim.losses() and not is_shown_worse(claim):
                best = case
        return best

    def _beats(self, variant: str, other: str) -> bool:
        claim = self._meeting(variant, other)
        return claim is not None and claim.conclusion is Conclusion.BETTER

    def _meeting(self, variant: str, other: str) -> Claim | None:
        """The claim that decides between two rivals: in the leading measure, or if they end level, in cost."""
        claim = self._claim(self._metric, variant, other)
        return self._cost(variant, other) if claim and self._metric is self._gap and self._is_level(claim) else claim

    def _is_level(self, claim: Claim) -> bool:
        """In quality, a few large differences both ways leave two variants level."""
        if self._metric is self._gap and claim.conclusion is Conclusion.OPEN:
            return claim.estimate.within(claim.measure.margin) and len(claim.sizes) >= instances_needed(claim.family)
        return claim.conclusion in (Conclusion.TIED, Conclusion.ALIKE)

    def _cost(self, variant: str, against: str) -> Claim | None:
        """In evaluations, unless the seconds show a difference that these do not, as under a common budget."""
        evaluations, seconds = (self._claim(unit, variant, against) for unit in (EVALUATIONS, SECONDS))
        if evaluations and seconds and seconds.large_side not in (0, evaluations.large_side):
            return seconds
        return evaluations
