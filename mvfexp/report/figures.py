"""Which figures a study gets, and their captions."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from mvfexp.errors import InputError
from mvfexp.model.policy import Policy
from mvfexp.report.findings import EFFORTS, METRICS, Findings
from mvfexp.report.formats import percent, quoted
from mvfexp.report.plots import anytime, comparisons
from mvfexp.report.plots.policies import policies_side_by_side
from mvfexp.report.plots.sheet import Sheet
from mvfexp.report.plots.styles import Styles, choose_styles
from mvfexp.study.results import Results


@dataclass(frozen=True)
class Figure:
    name: str
    caption: str
    draw: Callable[[], Sheet]


def figures(findings: Findings, results: Results) -> Iterator[Figure]:
    """Those that the runs have something to show in."""
    if findings.finished.empty:
        return
    styles = choose_styles(findings.levels)
    yield from _comparisons(findings, styles)
    yield from _anytime(findings, styles)
    if not findings.effects.empty:
        yield Figure(
            "factor_effects",
            "Each level of a factor against another, with all else equal. Lines are 95% intervals over instances. "
            "A dot is filled where Wilcoxon's test, with Holm's correction, shows a difference.",
            partial(comparisons.factor_effects, findings.effects),
        )
    yield Figure(
        "effort_split",
        "Where the evaluations go: into the start, into cycles, or into tails (the last cycle and the last epoch).",
        partial(comparisons.effort_split, findings.effort_split),
    )
    yield from _typical_run(findings, results)


def _comparisons(findings: Findings, styles: Styles) -> Iterator[Figure]:
    comparable = [metric for metric in METRICS if len(findings.comparisons[metric].ranks) > 1]
    if len(comparable) == len(METRICS):
        yield Figure(
            "quality_against_effort",
            "Lower and further left is better. Above: the gap to the best known J. Below: the gap in excess of the "
            "best variant's on each instance. Lines are 95% intervals, over instances, of the distance from it.",
            partial(comparisons.quality_against_effort, findings, styles),
        )
    for metric in comparable:
        if len(findings.comparisons[metric].means) > 1:
            yield Figure(
                f"critical_difference_{metric}",
                f"Critical differences in {metric}. Two variants have a dot on the same bar exactly when Wilcoxon's "
                "test with Holm's correction shows no difference between them at the 5% level.",
                partial(comparisons.critical_difference, findings.comparisons[metric], styles),
            )


def _anytime(findings: Findings, styles: Styles) -> Iterator[Figure]:
    kinds = [
        ("convergence", anytime.convergence, "Convergence against {}: the median run, and a band between quartiles."),
        ("targets_reached", anytime.targets_reached, "The share of (run, target) pairs reached, against {}."),
    ]
    if len(findings.variants) > 1:
        kinds += [
            (
                "running_time",
                anytime.running_times,
                "Expected running time (ERT) in {}, failures included. A line ends where no run reaches the target.",
            ),
            (
                "performance_profile",
                anytime.performance_profiles,
                "The share of instances on which a variant's ERT in {} is within a multiple of the least.",
            ),
        ]
    for effort in EFFORTS:
        for name, draw, caption in kinds:
            words = caption.format(anytime.EFFORT_LABELS[effort])
            yield Figure(f"{name}_{effort}", words, partial(draw, findings.anytime[effort], styles))


def _typical_run(findings: Findings, results: Results) -> Iterator[Figure]:
    """The median run of the variant that ends best, so that the picture neither flatters nor slights it."""
    ranks, done = findings.comparisons["gap"].ranks, findings.finished
    variant = done["variant"].iloc[0] if ranks.empty else ranks.index[0]
    own = done[done["variant"] == variant].sort_values("gap", kind="stable")
    run = own.iloc[len(own) // 2]
    sources = {
        "Start": partial(results.start_policy, run["run_id"]),
        "Result": partial(results.policy, run["run_id"]),
        "Best known": partial(results.best_known, run["instance"]),
    }
    policies: dict[str, Policy] = {}
    for title, load in sources.items():
        with suppress(InputError):  # an algorithm need not have a start, and a yardstick can fail
            policies[title] = load()
    if policies:
        yield Figure(
            "policies",
            f"The run of {quoted(variant)} with the median gap, {percent(run['gap'])}: instance "
            f"{quoted(run['instance'])}, seed {run['seed']}. The dashed line is the threshold. A path begins at "
            "the circle and ends at the square.",
            partial(policies_side_by_side, policies),
        )
