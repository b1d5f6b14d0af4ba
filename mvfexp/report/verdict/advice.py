"""A paragraph of advice on one group of variants."""

from collections.abc import Iterator
from enum import IntEnum

from mvfexp.formats import counted
from mvfexp.report import phrases
from mvfexp.report.contrast import MARGIN
from mvfexp.report.verdict.standing import Standing
from mvfexp.stats.claims import GAP, NEGLIGIBLE_GAP, Claim


class Detail(IntEnum):
    """How much is said. The answer, its size and any warning against it are always there."""

    LEAST = 0
    BRIEF = 1  # and the next best
    USUAL = 2  # and the other unit of effort
    FULL = 3  # and every interval


class Adviser:
    """Words for a standing in the factor `compare`."""

    def __init__(self, standing: Standing, compare: str, detail: Detail) -> None:
        self.standing, self.compare, self.detail = standing, compare, detail

    def name(self, variant: str) -> str:
        return phrases.option(self.compare, self.standing.group.levels[variant])

    def paragraph(self) -> str:
        title = phrases.title(self.standing.group.setting, self.standing.group.part)
        if not self.standing.decidable:
            return heading(title, "too few results to compare")
        return " ".join([heading(title, self.headline()), *self._lead(), *self._others(), *self._warnings()])

    def headline(self) -> str:
        standing = self.standing
        leader, rival = self.name(standing.leader), self.name(standing.lead.against)
        match standing.advice:
            case "use":
                return f"use {leader}"
            case "trade-off":
                ends = "ends" if standing.price and standing.price.shown else "may end"
                return f"{leader} is cheaper, but {ends} worse"
            case "mixed":
                return "mixed"
            case "tied":
                everyone = all(claim.outcome == "tied" for claim in standing.against_baseline[standing.metric].values())
                who = "all" if everyone and len(standing.variants) > 2 else f"{leader} and {rival}"
                return f"{who} tie in {standing.metric}"
            case "alike":
                margin = f"{100 * NEGLIGIBLE_GAP:g} percentage points" if standing.metric == GAP else f"{MARGIN:.0%}"
                return f"{leader} and {rival} are within {margin} in {standing.metric}"
            case "open":
                return "cannot tell yet"

    def _lead(self) -> Iterator[str]:
        standing, lead = self.standing, self.standing.lead
        if standing.recommends:
            next_best = len(standing.variants) > 2 and standing.runner_up is None and self.detail > Detail.LEAST
            rival = "the next best, " * next_best + self.name(lead.against)
            yield f"It {phrases.against(lead, rival)}{self._second_unit()}."
        elif standing.tiebreak:
            yield f"{self._statement(standing.tiebreak)}."
        elif standing.advice == "mixed":
            yield self._mixed(lead)
        elif standing.advice == "open":
            yield f"{self._statement(lead)}{_doubt(lead)}."
        elif standing.advice == "alike" and self.detail > Detail.LEAST:
            yield f"{self._statement(lead)}."

    def _statement(self, claim: Claim) -> str:
        return f"{self.name(claim.variant)} {phrases.against(claim, self.name(claim.against))}"

    def _mixed(self, claim: Claim) -> str:
        """The test points one way, and the mean does not follow."""
        ahead = claim if claim.side < 0 else claim.reversed()
        word = "ends better" if claim.measure == GAP else "is cheaper"
        wins = f"{self.name(ahead.variant)} {word} than {self.name(ahead.against)} on {ahead.count(-1):,} of "
        wins += counted(len(ahead.sizes), "instance")
        if claim.measure == GAP:
            mean = f"on average it ends {phrases.amount(ahead.sizes.mean(), GAP)}"
        elif ahead.estimate.value < 0:
            mean = f"its average saving in {claim.measure} is in doubt{phrases.interval(ahead)}"
        else:
            size = phrases.does(claim.measure, phrases.amount(ahead.estimate.value, claim.measure))
            mean = f"on average it {size}{phrases.interval(ahead)}"
        cause = f", because of {phrases.names(ahead.behind)}" if ahead.behind else ""
        return f"{wins}, but {mean}{cause}."

    def _second_unit(self) -> str:
        claim, dissent = self.standing.second_unit, self.standing.dissent
        if claim is None or (dissent and (dissent.measure, dissent.against) == (claim.measure, claim.against)):
            return ""
        size = phrases.does(claim.measure, phrases.amount(claim.estimate.value, claim.measure))
        if claim.outcome == "higher":
            return f", but {size}"
        if claim.outcome == "lower":
            return f", and {size}" * (self.detail >= Detail.USUAL)
        return f", but is not shown to save {claim.measure}" * (self.standing.metric != GAP)

    def _others(self) -> Iterator[str]:
        standing = self.standing
        if self.detail == Detail.LEAST:
            return
        if second := standing.runner_up:
            name, margin = self.name(second.variant), standing.margin
            sentence = f"The best of the other {phrases.PLURALS.get(self.compare, 'variants')} is {name}"
            # The order of gaps goes by direct comparisons, which their medians against a third may not follow.
            if standing.metric != GAP:
                sentence += f", with {phrases.amount(second.estimate.value, second.measure)}"
                sentence += phrases.interval(second) * (self.detail == Detail.FULL or second.outcome != "lower")
            elif margin.outcome == "lower":
                sentence += f"; it {phrases.against(margin.reversed(), self.name(standing.leader))}"
            yield sentence + self._closeness(margin) * standing.recommends + "."
        if (last := standing.laggard) and self.detail >= Detail.USUAL:
            place = "worst" if last.measure == GAP else "costliest"
            yield f"The {place}, {self.name(last.variant)}, {phrases.against(last, self.name(last.against))}."

    def _closeness(self, margin: Claim) -> str:
        """The leader is not said to beat the next best unless that is shown."""
        if margin.outcome == "lower":
            return ""
        if margin.outcome == "tied":
            return "; the two tie"
        if margin.side > 0:
            return f"; it beats {self.name(margin.variant)} on {counted(margin.count(1), 'instance')}"
        could = margin.outcome == "open" and not margin.alike and self.detail >= Detail.USUAL
        return "; it may be as good" + f" (about {margin.instances_to_tell:,} instances could tell)" * could

    def _warnings(self) -> Iterator[str]:
        standing = self.standing
        leader = self.name(standing.leader)
        subject = "It" if standing.recommends and (self.detail == Detail.LEAST or not standing.runner_up) else leader
        if (price := standing.price) and (price.serious or standing.recommends):
            claim, rival = price.claim, self.name(price.claim.against)
            if price.beyond is None:
                yield f"{subject} {phrases.against(claim, rival)}."
            else:
                worse, better = claim.count(1, price.beyond), claim.count(-1, price.beyond)
                yield (
                    f"{subject} ends over {phrases.amount(price.beyond, GAP)} than {rival} on "
                    f"{counted(worse, 'instance')}, better on {better:,}."
                )
        if dissent := standing.dissent:
            size = phrases.against(dissent, self.name(dissent.against), sure=self.detail == Detail.FULL)
            opening = "Another unit is clearer" if standing.advice in ("open", "mixed") else "The units disagree"
            yield f"{opening}: {'it' if subject == 'It' else self.name(dissent.variant)} {size}."
        if standing.recommends and (failures := standing.failures(standing.leader)):
            yield f"{leader} did not finish {counted(failures, 'run')}."


def _doubt(claim: Claim) -> str:
    if len(claim.sizes) == 1:
        return f", but on only one instance; a test takes at least {claim.instances_to_tell:,} instances"
    # One interval can exclude zero by chance if there are many, or if there are too few instances for a test.
    chance = ", which may be chance" * (claim.estimate.high < 0)
    return f"{chance}; about {claim.instances_to_tell:,} instances could tell"


def heading(title: str, headline: str) -> str:
    return f"**{title}: {headline}.**" if title else f"**{headline[0].upper()}{headline[1:]}.**"
