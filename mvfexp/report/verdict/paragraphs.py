"""The whole verdict. It says as much as fits in its limit of words."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from mvfexp.formats import counted, joined, target
from mvfexp.report import phrases
from mvfexp.report.verdict.advice import Adviser, Detail
from mvfexp.report.verdict.digest import digest
from mvfexp.report.verdict.quality import quality_paragraph
from mvfexp.report.verdict.standing import EFFORTS, Standing
from mvfexp.stats.pairing import finished
from mvfexp.stats.question import Setting
from mvfexp.study.results import Results

MOST_WORDS = 150
# A budget is mentioned if it ended more than this share of the runs.
MANY_RUNS = 0.05

_INTERVAL = re.compile(r" \(\d[^()]* to \d[^()]*\)")


def verdict(
    results: Results, standings: Sequence[Standing], compare: str, summary: pd.DataFrame, gaps: pd.DataFrame
) -> list[str]:
    """Markdown paragraphs: the advice, the quality, and what they rest on."""
    if not finished(results.runs).any():
        return ["**There is no answer, since no run finished.**", " ".join(_caveats(results, []))]
    caveats = _caveats(results, standings)
    for advice, briefly in _drafts(standings, compare, summary):
        paragraphs = [*advice, quality_paragraph(gaps, briefly=briefly), _evidence(standings, advice, caveats)]
        if sum(len(paragraph.split()) for paragraph in paragraphs) <= MOST_WORDS:
            break
    return paragraphs


def _drafts(standings: Sequence[Standing], compare: str, summary: pd.DataFrame) -> Iterator[tuple[list[str], bool]]:
    """Ever shorter advice, and whether the quality is told briefly. The last is short for any study."""
    if len(standings) == 1 and len(standings[0].variants) == 1:
        yield [_sole_variant(standings[0].leader, summary)], False
        return
    for detail in sorted(Detail, reverse=True):
        advice = [Adviser(standing, compare, detail).paragraph() for standing in standings]
        yield advice, False
        yield advice, True
    by_title: dict[Setting, list[Standing]] = {}
    for standing in standings:
        by_title.setdefault(standing.group.setting[:1], []).append(standing)
    advice = [
        digest(phrases.title(setting), own, compare)
        if len(own) > 1
        else Adviser(own[0], compare, Detail.LEAST).paragraph()
        for setting, own in by_title.items()
    ]
    yield advice, False
    yield advice, True
    yield [digest("", standings, compare)], False
    yield [digest("", standings, compare, briefly=True)], True


def _sole_variant(variant: str, summary: pd.DataFrame) -> str:
    efforts = summary.loc[[variant], list(EFFORTS)].iloc[0].dropna()
    spent = joined([f"{phrases.rounded(value, 3)} {effort}" for effort, value in efforts.items()])
    run = "A typical run" if summary["runs"][variant] > 1 else "Its run"
    return f"**There is nothing to compare {phrases.code(variant)} with.** {run} takes {spent}."


def _evidence(standings: Sequence[Standing], advice: Sequence[str], caveats: Sequence[str]) -> str:
    sizes = [len(paired.means) for each in standings if (paired := each.paired[each.metric])] or [0]
    fewest = f"{min(sizes):,} to " * (min(sizes) < max(sizes))
    apiece = " each" * (sum(standing.group.part is not None for standing in standings) > 1)
    brackets = "; 95% intervals in brackets" * any(map(_INTERVAL.search, advice))
    return " ".join([f"Based on {fewest}{counted(max(sizes), 'instance')}{apiece}{brackets}.", *caveats])


def _caveats(results: Results, standings: Sequence[Standing]) -> list[str]:
    """Whatever should lower the reader's trust."""
    runs, done = results.runs, finished(results.runs)
    sentences = list(_on_budgets(runs[done]))
    if not done.all():
        sentences.append(f"Of {counted(len(runs), 'run')}, {(~done).sum():,} failed or timed out.")
    if aside := list(dict.fromkeys(v for each in standings for v in each.group.levels if v not in each.variants)):
        sentences.append(f"Too few results for {phrases.names(aside, most=1)}.")
    if any(each.group.part for each in standings):
        sentences.append("Not all variants ran on the same instances.")
    if results.missing:
        sentences.append(f"The study is incomplete, by {counted(results.missing, 'planned run')}.")
    if faults := len(results.faults):
        sentences.append(f"{counted(faults, 'run')} beat the best known policy.")
    if (precision := results.precision) and not precision.reached:
        cap = counted(precision.cap, "instance")
        sentences.append(f"The cap of {cap} came before the precision of ±{target(precision.target)}.")
    return sentences


def _on_budgets(done: pd.DataFrame) -> Iterator[str]:
    """A budget that mostly ends one variant's runs tilts the comparison, so that variant is named."""
    cut_short = done["status"] == "budget"
    by_variant = cut_short.groupby(done["variant"].astype(str)).mean()
    if by_variant.max() > max(MANY_RUNS, 1.5 * cut_short.mean()):
        worst = f"{by_variant.max():.0%} of the runs of {phrases.code(by_variant.idxmax())}"
        yield f"{worst} ended by their budget, and {cut_short.mean():.0%} of all."
    elif cut_short.mean() > MANY_RUNS:
        yield f"{cut_short.mean():.0%} of the runs ended by their budget."
