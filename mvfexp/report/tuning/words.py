"""A tuning's verdict and warnings, as Markdown in which users' own words stand in code spans."""

from collections.abc import Iterator

from mvfexp.formats import counted, joined
from mvfexp.report import phrases
from mvfexp.report.phrases import code
from mvfexp.report.tuning.confirmation import Confirmation
from mvfexp.report.tuning.record import LOST, RACED_OUT, Search
from mvfexp.report.verdict import IN_UNITS_OF_J, cost, price
from mvfexp.stats.claims import Claim, Conclusion
from mvfexp.stats.significance import instances_needed


def paragraphs(search: Search, confirmation: Confirmation) -> list[str]:
    return [_claim(confirmation), _beside_it(confirmation), _search(search)]


def warnings(search: Search, confirmation: Confirmation) -> Iterator[str]:
    if confirmation.loses_quality:
        claim = confirmation.claims[confirmation.gap]
        cause = " It may save effort by giving up early." if confirmation.metric.is_ratio else ""
        yield f"Quality got worse. The best trial {phrases.by_count(claim, 'the default')}.{cause}"
    if confirmation.unfinished:
        yield (
            f"The best trial failed or timed out on {counted(len(confirmation.unfinished), 'confirming instance')} "
            f"on which the default did not: {phrases.names(confirmation.unfinished)}."
        )
    elif (compared := confirmation.claims.get(confirmation.metric)) and len(compared.sizes) < confirmation.instances:
        left_out = counted(confirmation.instances - len(compared.sizes), "confirming instance")
        yield f"The claim leaves out {left_out} on which the default has no result."
    for edge in search.edges:
        advice = "The parameter can go no further." if edge.is_limit else "A wider range may hold a better value."
        place = "on the edge of its range" if edge.value == edge.end else f"near the edge of its range, {edge.end:g}"
        yield f"The best trial's {code(f'{edge.key}={edge.value:g}')} lies {place}. {advice}"
    if search.all_tie:
        yield f"Every trial ties with the default, so {phrases.names(list(search.extents))} may have no effect."
    elif idle := [key for key in search.extents if not any(key in trial.values for trial in search.trials)]:
        yield f"{phrases.names(idle)} had no effect on any trial's runs."
    if lost := search.with_status(LOST):
        yield (
            f"{len(lost):,} of the {counted(len(search.trials), 'trial')} failed or timed out, and so lost. "
            f"The first was {_whole(lost[0].label)}: {_whole(lost[0].reason)}."
        )


def _whole(text: str) -> str:
    """A code span that is never shortened: the values in a label are the answer."""
    return "`" + " ".join(text.replace("`", "'").split()) + "`"


def _claim(confirmation: Confirmation) -> str:
    winner, default = _whole(confirmation.winner), _whole(confirmation.default)
    if confirmation.winner == confirmation.default:
        return f"**No gain shown: keep {default}.** No trial beat this default on the training instances."
    if (case := confirmation.case) is None:
        return f"**No gain shown: keep {default}.** It and {winner} share no confirming instance with a result."
    claim, against = case.lead, price(case, "the default")
    where = f"On {counted(len(claim.sizes), 'instance')} that the search never saw"
    if case.leads and not case.failures:
        flaw = "loses quality" if case.loses_quality else "costs more in another unit"
        heading = f"Use {winner}" if case.qualifies else f"Keep {default}: {winner} saves effort, but {flaw}"
        sentence = f"**{heading}.** {where}, it {phrases.against(claim, f'the default {default}')}."
        return " ".join(filter(None, [sentence, cost(case), against]))
    sentence = f"**No gain shown: keep {default}.** {where}, the best trial, {winner}, {_comparison(claim)}."
    if len(claim.sizes) < (fewest := instances_needed(1)):
        return f"{sentence} It takes {fewest} instances to show anything."
    return sentence


def _comparison(claim: Claim) -> str:
    """Without a figure that could pass for a gain, where none is shown."""
    match claim.conclusion:
        case Conclusion.TIED:
            return f"ties with the default in {claim.measure.words} on every instance"
        case Conclusion.BETTER | Conclusion.WORSE:
            return phrases.against(claim, "the default")
        case Conclusion.OPEN | Conclusion.ALIKE:
            return f"shows no difference from the default in {claim.measure.words}{phrases.interval(claim)}"
        case _ if claim.measure.is_ratio:
            return f"differs from the default in {claim.measure.words} both ways{phrases.interval(claim)}"
        case _:
            return phrases.by_count(claim, "the default")


def _beside_it(confirmation: Confirmation) -> str:
    """Quality, which is always told."""
    if (claim := confirmation.claims.get(gap := confirmation.gap)) is None:
        return "**Quality** is unknown: no instance has a gap for both."
    heading = "**Quality.**" if gap.is_share else f"**Quality.** {IN_UNITS_OF_J}"
    winner, default = (gap.value_in_words(confirmation.median_gaps[each]) for each in (claim.variant, claim.against))
    if confirmation.winner == confirmation.default:
        return f"{heading} It ends a median {default} short of the best known J."
    medians = f"The best trial ends a median {winner} short of the best known J, and the default {default}."
    if confirmation.metric is gap:
        return f"{heading} {medians}"
    return f"{heading} {medians} Instance by instance, it {_comparison(claim)}."


def _search(search: Search) -> str:
    counts = {"raced out": len(search.with_status(RACED_OUT)), "failed": len(search.with_status(LOST))}
    endings = [f"{count:,} {ending}" for ending, count in counts.items() if count]
    return (
        f"**The search** took {counted(search.runs, 'run')} for {counted(len(search.trials), 'trial')} on "
        f"{counted(len(search.instances), 'training instance')}{f', with {joined(endings)}' if endings else ''}."
    )
