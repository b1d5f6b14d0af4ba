"""Why a variant wins: the order in which the variants of a group take intervals, from one typical start."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mvfexp.errors import InputError, warn
from mvfexp.formats import number, quoted
from mvfexp.report.findings import Findings, Group

MOST_SEARCHES = 6
FEWEST_SUBPROBLEMS = 10  # a shorter search shows no order


class Search(NamedTuple):
    """`steps` may hold only the first of the search's subproblems."""

    steps: pd.DataFrame
    subproblems: int


class Orders(NamedTuple):
    instance: str
    seed: int
    horizon: float
    searches: dict[str, Search]  # by the variant's name in its group


def has_an_order(findings: Findings, group: Group) -> bool:
    """Whether the two variants that matter most both pose subproblems."""
    return findings.posing.issuperset(group.variants[:2])


def typical_orders(findings: Findings, group: Group) -> Orders | None:
    """None if the runs were stored before steps were kept."""
    posing = [variant for variant in group.variants if variant in findings.posing][:MOST_SEARCHES]
    done = findings.finished[findings.finished["variant"].isin(posing) & (findings.finished["subproblems"] > 0)]
    counts = done.pivot_table("subproblems", ["instance", "seed"], "variant").reindex(columns=posing).dropna()
    if counts.empty:
        return None
    instance, seed = _most_typical(counts)
    runs = done[(done["instance"] == instance) & (done["seed"] == seed)].set_index("variant")
    searches = {}
    for variant, run in zip(posing, runs.loc[posing].to_dict("records"), strict=True):
        try:
            steps = findings.results.first_steps(run["run_id"])
        except InputError as damage:  # one figure is no reason to go without a report
            warn(str(damage))
            continue
        if steps is not None and len(steps):
            searches[group.names[variant]] = Search(steps, int(run["subproblems"]))
    return Orders(instance, seed, float(runs["T_bar"].iloc[0]), searches) if searches else None


def work_in_words(findings: Findings, group: Group) -> str:
    """How the subproblems of the best rival and the baseline divide into moves and attempts in vain."""
    counts = findings.finished.reindex(columns=["variant", "instance", "seed", "iterations", "subproblems"]).dropna()
    counts = counts[counts["variant"].isin([group.rivals[0], group.baseline]) & (counts["subproblems"] > 0)]
    counts = counts[counts.duplicated(["instance", "seed"], keep=False)]
    in_vain = counts["subproblems"] - counts["iterations"]
    if counts.empty or (in_vain < 0).any():  # an algorithm may also move without a subproblem
        return ""
    medians = counts.assign(in_vain=in_vain).groupby("variant")[["iterations", "in_vain"]].median().map(number)
    (moves, idle), (other_moves, other_idle) = medians.loc[[group.rivals[0], group.baseline]].to_numpy()
    rival, baseline = map(quoted, group.pair)
    return group.titled(
        f"{rival} makes a median of {moves} moves a run, and solves {idle} subproblems that bring none; "
        f"for {baseline} these are {other_moves} and {other_idle}."
    )


def _most_typical(counts: pd.DataFrame) -> tuple[str, int]:
    """The start whose counts are nearest to the medians: in the baseline's count, and far more so in the ratios."""
    long_enough = counts.iloc[:, 0] >= FEWEST_SUBPROBLEMS
    logarithms = np.log(counts.to_numpy(float))
    features = np.column_stack([logarithms[:, 0] / 4, logarithms[:, 1:] - logarithms[:, :1]])
    distances = ((features - np.median(features, axis=0)) ** 2).sum(axis=1)
    instance, seed = counts.index[np.lexsort((distances, ~long_enough))[0]]
    return str(instance), int(seed)
