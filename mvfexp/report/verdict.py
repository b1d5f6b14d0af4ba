"""A judgement in words: a paragraph for each group, one on quality, and what they rest on. The text is Markdown."""

import math
from collections.abc import Iterator

import pandas as pd

from mvfexp.formats import counted, joined, percent, target
from mvfexp.report import phrases
from mvfexp.search.result import INFEASIBLE
from mvfexp.stats.claims import Claim, Conclusion
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import finished
from mvfexp.stats.ranking import Ranking
from mvfexp.stats.recommendation import Case, Decision, Recommendation, is_equal

# Of more groups than this, two get a paragraph, and all go in a table.
MOST_PARAGRAPHS = 3
# A budget is mentioned if it ended more than this share of the runs.
MANY_RUNS = 0.05
# Of the leaders, and of those shown worse.
MOST_NAMED = 12
IN_UNITS_OF_J = "Shares of a best value at or near 0 mean nothing, so gaps are differences in J."


def paragraphs(judgement: Judgement) -> list[str]:
    if not finished(judgement.runs).any():
        lack = "found a feasible solution" if (judgement.runs["status"] == INFEASIBLE).any() else "finished"
        return [f"**There is no answer, since no run {lack}.**", " ".join(_caveats(judgement))]
    recommendations = judgement.recommendations
    if len(judgement.variants) == 1:
        told = [_sole_variant(judgement)]
    elif needs_table(judgement):
        told = [_Words(judgement, each).paragraph() for each in recommendations[:2]]
        told.append(f"The table of groups has the answers for all {len(recommendations):,}.")
    else:
        told = [_Words(judgement, each).paragraph() for each in recommendations]
    return [*told, _quality(judgement), " ".join([_basis(judgement), *_caveats(judgement)])]


def verdict(judgement: Judgement) -> str:
    """As plain text."""
    return "\n\n".join(map(phrases.plain, paragraphs(judgement)))


def needs_table(judgement: Judgement) -> bool:
    return len(judgement.recommendations) > MOST_PARAGRAPHS


def table_of_groups(judgement: Judgement) -> pd.DataFrame:
    told = [(each.group.name, _Words(judgement, each)) for each in judgement.recommendations]
    rows = [(name, phrases.plain(words.headline()), phrases.plain(" ".join(words.reasons()))) for name, words in told]
    return pd.DataFrame(rows, columns=["group", "answer", "reasons"])


def price(case: Case, rival: str, subject: str = "It") -> str:
    """A sentence on what speaks against a variant, or nothing."""
    if not (clauses := _objections(case, rival)):
        return ""
    quality = case.quality
    loses_often = quality is not None and quality.losses(quality.measure.large) > quality.wins(quality.measure.large)
    is_turn = case.leads and (loses_often or not case.qualifies)
    return f"{'But it' if is_turn else subject} {'; it '.join(clauses)}."


def cost(case: Case) -> str:
    """Where quality leads, a sentence such as "It needs about as many evaluations, but 4 times as many CPU seconds"."""
    amounts = [f"about as many {each.measure.words}" if is_equal(each) else phrases.effort(each) for each in case.costs]
    directions = {0 if is_equal(each) else math.copysign(1, each.estimate.value) for each in case.costs}
    return f"It needs {(', but ' if len(directions) > 1 else ', and ').join(amounts)}." if amounts else ""


def _objections(case: Case, rival: str) -> list[str]:
    """Each reason that decides is given. Large losses of quality are told even where they decide nothing."""
    found = [f"needs {phrases.effort(claim)}" for claim in case.dearer[:1]]
    if quality := case.quality:
        gap = quality.measure
        is_worse_in_the_median = case.loses_quality and quality.estimate.value > gap.margin
        if is_worse_in_the_median:
            found.append(f"ends a median {phrases.amount(quality.estimate.value, gap)}")
        small_losses_decide = quality.side > 0 and quality.large_side <= 0 and not is_worse_in_the_median
        if quality.losses(gap.large) and not small_losses_decide:
            found.append(phrases.by_count(quality, rival, gap.large))
        elif case.loses_quality:
            found.append(phrases.by_count(quality, rival))
    if case.failures:
        found.append(f"fails or times out on {counted(case.failures, 'run')} that {rival} finishes")
    return found


class _Words:
    """For one group."""

    def __init__(self, judgement: Judgement, recommendation: Recommendation) -> None:
        self._compare, self._gap, self._recommendation = judgement.compare, judgement.gap, recommendation
        self._has_one_budget = judgement.budget is not None

    def paragraph(self) -> str:
        title, headline = phrases.title(self._recommendation.group.setting), self.headline()
        heading = f"{title}: {headline}" if title else headline[0].upper() + headline[1:]
        return " ".join([f"**{heading}.**", *self.reasons()])

    def headline(self) -> str:
        recommendation, ranking = self._recommendation, self._recommendation.ranking
        if (case := recommendation.case) is None:
            return "too few results to compare"
        variant, rival = self._names(case.lead)
        leaders = list(map(self._name, ranking.where("leads"))) if ranking else [variant, rival]
        cheaper = f", and {variant} is cheaper" if recommendation.saving else ""
        if ranking and 1 < len(leaders) < len(ranking.where("is_compared")):
            return f"{_first_few(leaders)} lead{cheaper}"
        match recommendation.decision:
            case Decision.TRADE_OFF if ranking and not case.leads:
                return "no variant leads"
            case Decision.USE:
                return f"use {variant}"
            case Decision.TRADE_OFF:
                return f"{variant} is a trade-off"
            case Decision.MIXED:
                return "mixed"
            case Decision.OPEN:
                return "cannot tell yet"
            case Decision.LEVEL:
                how = _level(case.lead) if len(leaders) == 2 else "are level"
                return f"{_first_few(leaders)} {how} in {case.lead.measure.words}{cheaper}"

    def reasons(self) -> Iterator[str]:
        recommendation = self._recommendation
        if (case := recommendation.case) is None:
            return
        lead, (variant, rival) = case.lead, self._names(case.lead)
        match recommendation.decision:
            case Decision.USE | Decision.TRADE_OFF if not case.leads:
                is_tied = lead.conclusion is Conclusion.TIED
                yield f"{variant} ties with {rival}." if is_tied else f"{variant} {phrases.against(lead, rival)}."
            case Decision.USE | Decision.TRADE_OFF:
                yield f"It {phrases.against(lead, rival)}{_at_equal_quality(case)}."
            case Decision.OPEN:
                yield f"{variant} {phrases.against(lead, rival)}{_doubt(lead)}."
            case Decision.MIXED:
                yield self._mixed(lead)
            case Decision.LEVEL if recommendation.saving:
                yield f"It {phrases.against(recommendation.saving, rival)}."
        goes_without_saying = self._has_one_budget and all(map(is_equal, case.costs))
        if case.costs and recommendation.decision is not Decision.LEVEL and not goes_without_saying:
            yield cost(case)
        if recommendation.ranking:
            yield from self._standings(recommendation.ranking)
            yield from self._slowest(case)
        elif against := price(case, rival, "It" if case.leads else variant):
            yield against
        if recommendation.as_good:
            yield f"{self._name(recommendation.as_good)} may be as good."
        if other := recommendation.trade_off:
            against = "; it ".join(_objections(other, rival))
            name = self._name(other.lead.variant)
            yield f"{name} is a trade-off: it needs {phrases.effort(other.lead)}, but {against}."

    def _standings(self, ranking: Ranking) -> Iterator[str]:
        """Every variant that was compared is named: as a leader, as shown worse, or for its failures."""
        table, words = ranking.table, "mean gap "
        for heading, variants in (("In the lead", ranking.where("leads")), ("Shown worse", ranking.where("is_beaten"))):
            entries = []
            for variant, gap, instances in table.loc[variants, ["gap", "instances"]].itertuples():
                own = f" on {counted(instances, 'instance')}" if instances < table["instances"].max() else ""
                entries.append(f"{self._name(variant)} ({words}{self._gap.value_in_words(gap)}{own})")
                words = ""
            if entries:
                yield f"{heading}: {_first_few(entries)}."
        failing = table.loc[(table["failures"] > 0) & ~table["is_beaten"], "failures"]
        if entries := [f"{self._name(str(variant))} ({counted(runs, 'run')})" for variant, runs in failing.items()]:
            yield f"Not in the lead, for failing or timing out where another finishes: {_first_few(entries)}."

    def _slowest(self, case: Case) -> Iterator[str]:
        claim, is_told = self._recommendation.slowest, self._recommendation.decision is not Decision.LEVEL
        is_told = is_told or self._recommendation.saving is not None
        if claim and not (is_told and {claim.variant, claim.against} == {case.lead.variant, case.lead.against}):
            slow, fast = self._names(claim)
            yield f"At equal evaluations, {slow} {phrases.against(claim, fast)}."

    def _mixed(self, claim: Claim) -> str:
        """The test and the sizes of the differences do not agree."""
        variant, rival = self._names(claim)
        if not claim.measure.is_ratio:
            usually = (
                f"{variant} ends better than {rival} on {claim.wins():,} of {counted(len(claim.sizes), 'instance')}"
            )
            on_average = f"{usually} and worse on {claim.losses():,}; on average it ends"
            sentence = f"{on_average} {phrases.amount(claim.mean.value, claim.measure)}"
        else:
            usually = (
                f"{variant} is cheaper than {rival} on {claim.wins():,} of {counted(len(claim.sizes), 'instance')}"
            )
            sentence = f"{usually}; on average it needs {phrases.effort(claim)}{phrases.interval(claim)}"
        return f"{sentence}, because of {phrases.names(claim.outliers)}." if claim.outliers else f"{sentence}."

    def _name(self, variant: str) -> str:
        return phrases.option(self._compare, self._recommendation.group.levels[variant])

    def _names(self, claim: Claim) -> tuple[str, str]:
        return self._name(claim.variant), self._name(claim.against)


def _level(claim: Claim) -> str:
    how = {Conclusion.TIED: "tie", Conclusion.ALIKE: f"are within {claim.measure.margin_in_words}"}
    return how.get(claim.conclusion, "are level")


def _first_few(entries: list[str]) -> str:
    more = [f"{len(entries) - MOST_NAMED:,} more"] if len(entries) > MOST_NAMED else []
    return joined([*entries[:MOST_NAMED], *more])


def _at_equal_quality(case: Case) -> str:
    if (claim := case.lead_at_equal_quality) is None or claim in case.dearer:
        return ""
    if claim.conclusion is Conclusion.BETTER:
        return f", and {phrases.amount(claim.estimate.value, claim.measure)} at equal quality"
    return ", with no saving shown at equal quality"


def _doubt(claim: Claim) -> str:
    if len(claim.sizes) == 1:
        return f", but on only one instance; a test takes at least {claim.instances_to_tell:,} instances"
    # One interval can exclude zero by chance if there are many, or if there are too few instances for a test.
    chance = "" if claim.estimate.low <= 0 <= claim.estimate.high else ", which may be chance"
    return f"{chance}; about {claim.instances_to_tell:,} instances could tell"


def _sole_variant(judgement: Judgement) -> str:
    (variant,), summary = judgement.variants, judgement.summary.iloc[0]
    spent = joined([f"{phrases.rounded(summary[effort.name], 3)} {effort.words}" for effort in judgement.efforts])
    run = "A typical run" if summary["runs"] > 1 else "Its run"
    return f"**There is nothing to compare {phrases.code(variant)} with.** {run} takes {spent}."


def _quality(judgement: Judgement) -> str:
    """What the searches gained over their starts."""
    summary = judgement.comparable
    if summary.empty:
        return "**Quality** is unknown: no finished run has a best known J."

    def span(gaps: "pd.Series[float]") -> str:
        # A best known J is itself good to about six digits.
        gaps = gaps.round(6) if judgement.gap.is_share else gaps
        ends = map(judgement.gap.value_in_words, (gaps.min(), gaps.max()))
        return " to ".join(dict.fromkeys(ends))

    gap = "median gap" if summary["instances"].max() > 1 else "gap"
    best = "the best J that the study found" if judgement.results.stand_ins else "the best known J"
    unit = "" if judgement.gap.is_share else f" {IN_UNITS_OF_J}"
    at_first = f"{span(summary['start_gap'])} at the start, and " if summary["start_gap"].notna().any() else ""
    return f"**Quality.**{unit} The {gap} to {best} is {at_first}{span(summary['gap'])} after the search."


def _basis(judgement: Judgement) -> str:
    units = judgement.pairing.units
    sizes = [len(claim.sizes) for claim in judgement.stated]
    sizes = sizes or [min(int(judgement.summary["instances"].max()), units.nunique())]
    fewest = f"{min(sizes):,} to " if min(sizes) < max(sizes) else ""
    brackets = ", with 95% intervals" if judgement.stated and max(sizes) > 1 else ""
    basis = f"Based on {fewest}{counted(max(sizes), 'instance')}{brackets}."
    if units.is_unique:
        return basis
    return f"{basis} Those that a sweep made from one count as one, since they are not independent."


def budget_in_words(judgement: Judgement) -> str:
    """Such as "300 × jobs × machines evaluations". Empty unless all variants had one budget, in that effort."""
    if (effort := judgement.budget) is None or judgement.results.cut:
        return ""
    if pd.isna(limit := judgement.runs.iloc[0].get(f"max_{effort.name}", math.nan)):
        return ""
    words = effort.words.removesuffix("s") if limit == 1 and not judgement.results.budget_per else effort.words
    return " × ".join([f"{limit:,.15g}", *map(phrases.code, judgement.results.budget_per)]) + f" {words}"


def _caveats(judgement: Judgement) -> Iterator[str]:
    """Whatever should lower the reader's trust."""
    runs, results, done = judgement.runs, judgement.results, finished(judgement.runs)
    if budget := budget_in_words(judgement):
        yield f"Each run had a budget of {budget}."
    else:
        yield from _on_budgets(runs[done])
    if failures := failures_in_words(runs):
        yield f"Of {counted(len(runs), 'run')}, {failures}."
    if (runs["status"] == INFEASIBLE).any():
        shares = judgement.summary["feasible_share"].sort_values(kind="stable")
        entries = [f"{phrases.code(variant)} {percent(share)}" for variant, share in shares.items()]
        yield f"Feasible runs: {_first_few(entries)}."
    yield from _on_clocks(runs)
    uncompared = [variant for each in judgement.recommendations for variant in each.uncompared]
    if uncompared and done.any() and len(judgement.variants) > 1:
        yield f"Too few results for {phrases.names(list(dict.fromkeys(uncompared)), most=1)}."
    if results.missing:
        yield f"The study is incomplete, by {counted(results.missing, 'planned run')}."
    if faults := len(results.faults):
        yield f"{counted(faults, 'run')} beat the best known J."
    if (precision := results.precision) and not precision.reached:
        aim = f"the precision of ±{target(precision.target)}"
        if math.isnan(judgement.half_width):
            yield f"Too few runs finished to reach {aim}."
        else:
            yield f"The cap of {counted(precision.cap, 'instance')} came before {aim}."


def failures_in_words(runs: pd.DataFrame) -> str:
    """Such as "2 failed or timed out". Empty if all runs have a result."""
    infeasible = int((runs["status"] == INFEASIBLE).sum())
    counts = {"failed or timed out": (~finished(runs)).sum() - infeasible, "found no feasible solution": infeasible}
    return ", and ".join(f"{count:,} {words}" for words, count in counts.items() if count)


def _on_clocks(runs: pd.DataFrame) -> Iterator[str]:
    endings = {
        "overran": "overran the seconds, and what came too late does not count",
        "ended_by_wall_clock": "waited so long that the wall clock ended the budget",
    }
    for column, words in endings.items():
        if column in runs and len(variants := runs.loc[runs[column] == 1, "variant"]):
            yield f"{counted(len(variants), 'run')} of {phrases.names(list(variants.unique()))} {words}."


def _on_budgets(done: pd.DataFrame) -> Iterator[str]:
    """A budget that mostly ends one variant's runs tilts the comparison, so that variant is named."""
    cut_short = done["status"] == "budget"
    by_variant = cut_short.groupby(done["variant"]).mean()
    if by_variant.max() > max(MANY_RUNS, 1.5 * cut_short.mean()):
        worst = f"{by_variant.max():.0%} of the runs of {phrases.code(by_variant.idxmax())}"
        yield f"{worst} ended by their budget, and {cut_short.mean():.0%} of all."
    elif cut_short.mean() > MANY_RUNS:
        yield f"{cut_short.mean():.0%} of the runs ended by their budget."
