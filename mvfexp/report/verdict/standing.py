"""What the claims of one group add up to: which variant leads, how surely, and at what price."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from mvfexp.stats.claims import GAP, NEGLIGIBLE_GAP, Claim, claims
from mvfexp.stats.pairing import Paired, finished, pair_runs
from mvfexp.stats.question import Group
from mvfexp.stats.significance import ALPHA, rank_within_instances, sign_test

EFFORTS = ("subproblems", "evaluations", "seconds")
MEASURES = (*EFFORTS, GAP)
# A variant that often ends a whole percentage point worse is not recommended for being cheap.
SERIOUS_GAP = 0.01
# "Often" is a share of the instances, beyond those where it gains as much. Were it enough that a loss is shown, any
# rare one would turn the advice once a study is large.
OFTEN = 0.1

Advice = Literal["use", "trade-off", "mixed", "alike", "tied", "open"]


class Price(NamedTuple):
    """How the leader in effort ends worse than another variant: in the median, or by `beyond` on many instances."""

    claim: Claim
    beyond: float | None

    @property
    def serious(self) -> bool:
        claim = self.claim
        net_losses = claim.count(1, SERIOUS_GAP) - claim.count(-1, SERIOUS_GAP)
        return self.beyond is None or (self.beyond == SERIOUS_GAP and net_losses >= OFTEN * len(claim.sizes))

    @property
    def shown(self) -> bool:
        return self.beyond is not None or self.claim.side > 0


class Standing:
    """A group's variants in one leading metric. Where nothing can be compared, `decidable` is False."""

    def __init__(self, group: Group, runs: pd.DataFrame, metric: str) -> None:
        self.group, self.metric = group, metric
        self._runs = runs[runs["variant"].isin(list(group.levels))]
        if group.part:
            self._runs = self._runs[self._runs["instance"].isin(group.part.instances)]
        self.paired = {measure: self._pair(measure) for measure in MEASURES}
        self.variants = self._measured(metric)
        self.baseline = group.baseline if group.baseline in self.variants else next(iter(self.variants), group.baseline)
        self.against_baseline = {measure: self._against(self.baseline, measure) for measure in MEASURES}
        self.decidable = len(self.variants) > 1

    def _pair(self, measure: str) -> Paired | None:
        """A variant with results on under half the instances is set aside, or it would take the others' with it."""
        usable = self._runs[finished(self._runs) & self._runs[measure].notna()]
        covered = usable.groupby("variant")["instance"].nunique()
        kept = self._runs[self._runs["variant"].isin(covered.index[2 * covered >= covered.max()])]
        paired = pair_runs(kept, measure) if len(kept) else None
        return paired if paired and len(paired.means) else None

    def _measured(self, measure: str) -> list[str]:
        paired = self.paired[measure]
        return [variant for variant in self.group.levels if paired and variant in paired.means]

    def _against(self, variant: str, measure: str) -> dict[str, Claim]:
        paired, variants = self.paired[measure], self._measured(measure)
        if paired is None or variant not in variants:
            return {}
        return claims(paired, measure, [other for other in variants if other != variant], variant)

    def between(self, variant: str, against: str, measure: str) -> Claim | None:
        """A claim that involves the baseline is the very one that the table of effects shows."""
        paired = self.paired[measure]
        if paired is None or variant not in paired.means or against not in paired.means:
            return None
        if against == self.baseline:
            return self.against_baseline[measure][variant]
        if variant == self.baseline:
            return self.against_baseline[measure][against].reversed()
        return claims(paired, measure, [variant], against)[variant]

    def _in_metric(self, variant: str, against: str) -> Claim:
        claim = self.between(variant, against, self.metric)
        assert claim is not None
        return claim

    @cached_property
    def ranking(self) -> list[str]:
        """The best first, by the quantity that the claims estimate. Among equals the baseline comes first."""
        paired, variants = self.paired[self.metric], self.variants
        if paired is None:
            return []
        means, tolerances = paired.means[variants].to_numpy().T, paired.tolerances[variants].to_numpy().T
        if self.metric == GAP:
            # Medians of differences are not transitive, so count the rivals that each beats on most instances.
            ranks = rank_within_instances(means, tolerances)
            scores = [(np.sign(np.sign(own - ranks).sum(axis=1)).sum(), own.mean()) for own in ranks]
        else:
            scores = [(0, round(np.log(own).mean(), 12)) for own in means]
        score_of = dict(zip(variants, scores, strict=True))
        order = sorted(variants, key=lambda variant: (score_of[variant], variant != self.baseline))
        if order[0] != self.baseline and self._in_metric(order[0], self.baseline).outcome == "higher":
            # Variants can beat each other in a circle.
            order.sort(key=lambda variant: variant != self.baseline)
        return order

    @property
    def leader(self) -> str:
        return self.ranking[0]

    @cached_property
    def lead(self) -> Claim:
        """The leader against the baseline, or if it is the baseline, against the next best."""
        return self._in_metric(self.leader, self.ranking[1] if self.leader == self.baseline else self.baseline)

    @cached_property
    def runner_up(self) -> Claim | None:
        """The next best against the baseline, if `lead` does not already name it."""
        return None if self.lead.against == self.ranking[1] else self._in_metric(self.ranking[1], self.baseline)

    @cached_property
    def margin(self) -> Claim:
        """The leader against the next best."""
        return self._in_metric(*self.ranking[:2])

    @cached_property
    def laggard(self) -> Claim | None:
        """Where no winner is shown, the last variant against the leader, if it is shown to be worse."""
        if self.recommends or self.ranking[-1] == self.lead.against:
            return None
        claim = self._against(self.leader, self.metric)[self.ranking[-1]]
        return claim if claim.outcome == "higher" and not claim.alike else None

    @cached_property
    def advice(self) -> Advice:
        match self.lead.outcome:
            case "lower":
                return "trade-off" if self.price and self.price.serious else "use"
            case "mixed":
                return "mixed"
            case "tied":
                return "tied"
            case _:
                return "alike" if self.lead.alike else "open"

    @property
    def recommends(self) -> bool:
        return self.lead.outcome == "lower"

    @cached_property
    def price(self) -> Price | None:
        """A search that gives up early is cheap, so the cheapest variant is held against every other in gap."""
        if self.metric == GAP:
            return None
        losses = [claim.reversed() for claim in self._against(self.leader, GAP).values()]
        # A large loss is worth a warning even before there are instances enough to show it.
        typical = [each for each in losses if each.estimate.value > (NEGLIGIBLE_GAP if each.side > 0 else SERIOUS_GAP)]
        if typical:
            return Price(max(typical, key=lambda claim: (claim.side, claim.estimate.value)), None)
        for beyond in (SERIOUS_GAP, NEGLIGIBLE_GAP):
            counts = [(claim.count(1, beyond), claim.count(-1, beyond), claim) for claim in losses]
            shown = [each for each in counts if each[0] > each[1] and sign_test(*each[:2]) * len(counts) < ALPHA]
            if shown:
                return Price(max(shown, key=lambda each: each[0] - each[1])[2], beyond)
        return None

    @cached_property
    def second_unit(self) -> Claim | None:
        """The lead in the other count of work."""
        unit = "subproblems" if self.metric == "evaluations" else "evaluations"
        return self.between(self.leader, self.lead.against, unit)

    @cached_property
    def dissent(self) -> Claim | None:
        """What another unit of effort shows against the answer.

        That is a variant which is cheaper than the leader, or where there is no winner, one that beats the baseline
        or a leader that the baseline beats.
        """
        if self.metric == GAP:
            return None
        held = self.leader if self.recommends else self.lead.against
        for unit in (unit for unit in EFFORTS if unit != self.metric):
            cheaper = [claim for claim in self._against(held, unit).values() if self._dissents(claim)]
            if cheaper:
                best = min(cheaper, key=lambda claim: (claim.variant != self.lead.against, claim.estimate.value))
                pair = (held, best.variant) if self.recommends else (best.variant, held)
                return self.between(*pair, unit)
            lead = self.between(self.leader, self.lead.against, unit)
            if lead and not self.recommends and lead.outcome == "higher" and lead.estimate.value > lead.margin:
                return lead
        return None

    def _dissents(self, claim: Claim) -> bool:
        """A count dissents if it reverses the lead or differs by much. Seconds are noisy, and must do both."""
        reverses, large = claim.variant in (self.lead.variant, self.lead.against), claim.estimate.value < -claim.margin
        return claim.outcome == "lower" and (reverses and large if claim.measure == "seconds" else reverses or large)

    @cached_property
    def tiebreak(self) -> Claim | None:
        """Where the two best end alike, the one that is shown to take fewer evaluations."""
        if self.metric != GAP or self.advice not in ("tied", "alike"):
            return None
        claim = self.second_unit
        if claim is None or claim.outcome not in ("lower", "higher"):
            return None
        return claim if claim.outcome == "lower" else claim.reversed()

    @property
    def stated(self) -> list[Claim]:
        """The claims in the metric whose sizes the verdict gives."""
        return [claim for claim in (self.lead, self.runner_up, self.laggard) if claim] if self.decidable else []

    def failures(self, variant: str) -> int:
        return int((~finished(self._runs) & (self._runs["variant"] == variant)).sum())
