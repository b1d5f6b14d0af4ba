"""Many groups in one paragraph, whose length does not grow with their number."""

from collections import Counter
from collections.abc import Iterator, Sequence

from mvfexp.formats import counted, joined
from mvfexp.report import phrases
from mvfexp.report.verdict.advice import Adviser, Detail, heading
from mvfexp.report.verdict.standing import Standing
from mvfexp.stats.claims import GAP


def digest(title: str, standings: Sequence[Standing], compare: str, *, briefly: bool = False) -> str:
    """The variant that wins in most groups, by how much, and in how many groups something else is so."""
    advisers = [Adviser(standing, compare, Detail.LEAST) for standing in standings if standing.decidable]
    winners = {adviser: adviser.name(adviser.standing.leader) for adviser in advisers if adviser.standing.recommends}
    settings = counted(len(standings), "setting") + _of_factors(standings)
    if not winners:
        return " ".join([heading(title, f"no winner is shown in {settings}"), *_exceptions(advisers, briefly)])

    (winner, count), *others = Counter(winners.values()).most_common()
    won = [adviser for adviser, name in winners.items() if name == winner]
    where = f"in {'each' if count == len(standings) else count} of {settings}"
    prices = [price for adviser in won if (price := adviser.standing.price) and price.serious]
    headline = f"use {winner} {where}"
    if prices:
        ends = "ends" if all(price.shown for price in prices) else "may end"
        headline = f"{winner} is cheaper {where}, but {ends} worse" + f" in {len(prices)}" * (len(prices) < count)
    sentences = [heading(title, headline), _range_of_leads(won)]
    if prices and all(price.beyond is None for price in prices) and not briefly:
        losses = [price.claim.estimate.value for price in prices]
        sentences.append(f"It {phrases.does(GAP, phrases.span(min(losses), max(losses), GAP))}.")
    if others and not briefly:
        sentences.append(f"Elsewhere {others[0][0]}{' or another' * (len(others) > 1)} leads.")
    return " ".join([*sentences, *_exceptions(advisers, briefly, told=won if prices else ())])


def _of_factors(standings: Sequence[Standing]) -> str:
    settings = [set(standing.group.setting) for standing in standings]
    varied = sorted({factor for factor, _ in set.union(*settings) - set.intersection(*settings)})
    return f" of {phrases.names(varied)}" if 0 < len(varied) <= 2 else ""


def _range_of_leads(advisers: Sequence[Adviser]) -> str:
    leads = [adviser.standing.lead for adviser in advisers]
    sizes, measure = [lead.estimate.value for lead in leads], leads[0].measure
    rivals = {adviser.name(lead.against) for adviser, lead in zip(advisers, leads, strict=True)}
    rival = rivals.pop() if len(rivals) == 1 else "its rivals"
    if len(leads) == 1:
        return f"It {phrases.against(leads[0], rival)}."
    surely = f"p ≤ {max(0.001, *(lead.p for lead in leads)):.2g}"
    if any(lead.by_count for lead in leads):
        return f"It ends better than {rival} more often than worse ({surely})."
    return f"It {phrases.does(measure, phrases.span(min(sizes), max(sizes), measure))} than {rival} ({surely})."


def _exceptions(advisers: Sequence[Adviser], briefly: bool, told: Sequence[Adviser] = ()) -> Iterator[str]:
    standings = [adviser.standing for adviser in advisers]
    untold = [adviser.standing for adviser in advisers if adviser not in told]
    counts = {
        "the cheapest ends worse in {}": sum(each.recommends and each.price is not None for each in untold),
        "the units disagree in {}": sum(each.dissent is not None for each in standings),
    }
    if not briefly:
        counts["the result is mixed in {}"] = sum(each.advice == "mixed" for each in standings)
        counts["the best are alike in {}"] = sum(each.advice in ("alike", "tied") for each in standings)
    clauses = [clause.format(count) for clause, count in counts.items() if count]
    if needed := [each.lead.instances_to_tell for each in standings if each.advice == "open"]:
        clauses.append(f"about {max(needed):,} instances could tell in {len(needed)}")
    if clauses:
        yield f"{joined(clauses).capitalize()}."
