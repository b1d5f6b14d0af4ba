"""The verdict in plain sentences. Each follows from a test or a count, and claims no more than that shows."""

import math
from typing import Any

from mvfexp.report.factor_verdict import factor_paragraphs
from mvfexp.report.findings import Findings
from mvfexp.report.formats import counted, joined, listed, number, p_value, percent, points, quoted, signed_points
from mvfexp.report.statistics import MARGIN, Comparison

# What the best variant does, and what it does to another.
WORDS = {
    "evaluations": ("the cheapest in evaluations", "cheaper"),
    "seconds": ("the fastest in CPU seconds", "faster"),
    "gap": ("the one that ends best", "to end better"),
}


def verdict(findings: Findings) -> list[str]:
    """A short paragraph for each question that the study answers."""
    comparisons = findings.comparisons
    notes = dict.fromkeys(note for comparison in comparisons.values() for note in comparison.notes)
    paragraphs = [
        " ".join([_scope(findings), *notes]),
        _yardstick(findings),
        _sole_variant(findings),
        *_effort_and_quality(findings),
        _ranking(comparisons["seconds"], briefly=True),
        *factor_paragraphs(findings),
    ]
    return [paragraph for paragraph in paragraphs if paragraph]


def _scope(findings: Findings) -> str:
    runs = findings.runs
    variants, instances, seeds = (counted(runs[noun].nunique(), noun) for noun in ("variant", "instance", "seed"))
    unfinished = len(findings.unfinished)
    ending = f"{unfinished:,} failed or timed out" if unfinished else "none failed"
    scope = f"{counted(len(runs), 'run')} of {variants} on {instances} with {seeds}; {ending}."
    return scope + f" The study is incomplete, by {counted(findings.missing, 'planned run')}." * (findings.missing > 0)


def _yardstick(findings: Findings) -> str:
    faults = findings.yardstick_faults
    if faults.empty:
        return ""
    return (
        f"Fault of the yardstick: {counted(len(faults), 'run')} ended above the best known J, by up to "
        f"{percent(-faults['gap'].min())}, on {listed(list(faults['instance'].unique()))}. "
        "Their gaps are negative, and are reported as they are."
    )


def _effort_and_quality(findings: Findings) -> list[str]:
    effort, quality = findings.comparisons["evaluations"], findings.comparisons["gap"]
    cut_short = (findings.finished["status"] == "budget").mean()
    if cut_short > 0.5 and len(effort.ranks) > 1:
        warning = f"{percent(cut_short)} of the finished runs used up their budget, so effort says little."
        return [_ranking(quality), f"{warning} {_ranking(effort, briefly=True)}"]
    return [_ranking(effort), _ranking(quality), _price_of_thrift(effort, quality)]


def _sole_variant(findings: Findings) -> str:
    alone = [comparison for comparison in findings.comparisons.values() if len(comparison.ranks) == 1]
    levels = [_level(comparison, comparison.ranks.index[0]) for comparison in alone]
    return f"{quoted(alone[0].ranks.index[0])} has {joined(levels)}." if alone else ""


def _ranking(comparison: Comparison, *, briefly: bool = False) -> str:
    if len(comparison.ranks) < 2:
        return ""
    leader, *others = comparison.ranks.index
    level = _level(comparison, leader)
    if (comparison.pairs["ties"] == len(comparison.means)).all():
        return f"All variants tie in {comparison.metric} on every instance, with {level}."

    pairs = [comparison.between(leader, other) for other in others]
    beaten = [pair for pair in pairs if pair["conclusion"].startswith("a is better")]
    title, relation = WORDS[comparison.metric]
    if len(beaten) == len(others):
        opening = f"{quoted(leader)} is {title}, with {level}, and is shown {relation} than every other variant"
    else:
        opening = f"No variant is shown to be {title}. {quoted(leader)} ranks first, with {level}"
        opening += f", and is shown {relation} than {len(beaten)} of the other {len(others)}" * bool(beaten)
    friedman = "" if math.isnan(comparison.friedman_p) else f" (Friedman p = {p_value(comparison.friedman_p)})"
    untied = [pair["b"] for pair in pairs if pair["ties"] < len(comparison.means)]
    last = [pair["b"] for pair in beaten][-1:] or untied[-1:]
    sizes = [_size(comparison, other, leader) for other in dict.fromkeys(last if briefly else untied[:1] + last)]
    return " ".join([f"{opening}{friedman}.", *sizes, *([] if briefly else _not_beaten(comparison, pairs))])


def _level(comparison: Comparison, variant: str) -> str:
    means = comparison.means[variant]
    several = len(means) > 1
    if comparison.metric == "gap":
        # A gap has no upper bound, so one instance can make the mean.
        return f"a {'median ' * several}gap of {percent(means.median())}"
    typical = number(math.exp(means.map(math.log).mean()))
    return f"{'a geometric mean of ' * several}{typical} {comparison.metric} a run"


def _not_beaten(comparison: Comparison, pairs: list[dict[str, Any]]) -> list[str]:
    """Tell a tie, a proven likeness and a mere lack of evidence apart."""
    margin = f"{MARGIN:.0%}" + " of the best known J" * (comparison.metric == "gap")
    sentences = {
        "b is better": "Head to head, the first-ranked variant is shown to be worse than {}.",
        "tied": "The first-ranked variant ties on every instance with {}.",
        "shown to be within": f"For {{}} no difference is shown, and any is shown to be within {margin}.",
        "no difference shown": f"For {{}} no difference is shown, but one above {margin} is not ruled out.",
    }
    all_close = comparison.pairs["equivalent"].all()
    if all_close:
        del sentences["shown to be within"]
    groups = {start: [pair["b"] for pair in pairs if pair["conclusion"].startswith(start)] for start in sentences}
    said = [sentences[start].format(listed(names, most=3)) for start, names in groups.items() if names]
    return said + [f"Every mean difference between two variants is shown to be within {margin}."] * bool(all_close)


def _size(comparison: Comparison, other: str, leader: str) -> str:
    pair = comparison.between(other, leader)
    write = points if comparison.metric == "gap" else number
    if comparison.metric != "gap":
        size = f"needs {number(pair['effect'])} times as many"
    elif len(comparison.means) == 1:
        size = f"has a gap that differs by {signed_points(pair['effect'])} percentage points"
    else:
        median, mean = signed_points(pair["median"]), signed_points(pair["effect"])
        size = f"has a gap that differs by {median} percentage points in the median and {mean} on average"
    if math.isnan(pair["effect_low"]):
        return f"{quoted(other)} {size}."
    return (
        f"{quoted(other)} {size} (95% interval {write(pair['effect_low'])} to {write(pair['effect_high'])}; "
        f"worse on {pair['losses']} of {len(comparison.means)} instances; Holm p = {p_value(pair['p_holm'])})."
    )


def _price_of_thrift(effort: Comparison, quality: Comparison) -> str:
    """A search that gives up early is cheap, so the cheapest variant is never named without how it ends."""
    if len(effort.ranks) < 2 or len(quality.ranks) < 2:
        return ""
    cheapest, best = effort.ranks.index[0], quality.ranks.index[0]
    if cheapest == best or cheapest not in quality.ranks or best not in effort.ranks:
        return ""
    if quality.between(cheapest, best)["conclusion"].startswith(("tied", "shown to be within")):
        return ""
    ratio = number(effort.between(cheapest, best)["effect"])
    return (
        f"The first in evaluations is not the first in gap. For {ratio} times the evaluations of {quoted(best)}, "
        + _size(quality, cheapest, best)
    )
