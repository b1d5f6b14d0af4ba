"""What the museum adds to a report: the paper's terms, the order of the intervals, the policies and the bounds."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mvfexp.errors import InputError, warn
from mvfexp.formats import counted, percent, precise, quoted
from mvfexp.museum.pictures import policies_side_by_side
from mvfexp.museum.search_pictures import Steps, effort_split, orders_side_by_side
from mvfexp.report.adapter import Feature, ReportAdapter
from mvfexp.report.elements import Column, Element, Figure, Fold, Table, text_columns, with_index
from mvfexp.report.panels import Panel
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import finished

MOST_SEARCHES = 6
FEWEST_SUBPROBLEMS = 10  # a shorter search shows no order


class MuseumReport(ReportAdapter):
    J = "The benefit of an advertising policy over the whole exhibition"
    part = "interval"
    best_known = "The best known J comes from a solver for the whole problem."
    subproblem = (
        "One attempt to improve one interval of the policy: a cycle (two adjacent epochs, one congested and one not) "
        "or the last epoch. It is the paper's unit of effort."
    )
    evaluation = (
        "One epoch solved or simulated, by any solver. It counts the work inside subproblems, and is the same on any "
        "machine."
    )
    choices: ClassVar[dict[str, str]] = ReportAdapter.choices | {
        "last_cycle": "the last listed cycle",
        "oldest": "a final interval if one is listed, or else the cycle that has waited longest",
        "oldest_cycle": "the cycle that has waited longest, and final intervals last",
    }
    feature_words: ClassVar[dict[str, Feature]] = {
        "horizon": Feature("length of the exhibition", "T_bar·√a_x"),
        "g": Feature("speed at which a crowd clears", "γ / √a_x"),
        "rho": Feature("harm of crowding to reputation", "a_z / a_x"),
        "B": Feature("strength of advertising", "b·v_bar / (y_bar·√a_x)"),
        "kappa": Feature("penalty for crowding", "k / α"),
        "c": Feature("cost of advertising", "√a_x / (α·b)"),
        "y0": Feature("attendance at the opening", "y0 / y_bar"),
        "start_intervals": Feature("number of intervals in the start", "intervals"),
    }

    def features(self) -> pd.DataFrame:
        starts = self.results.runs.reindex(columns=["instance", "start_intervals"]).groupby("instance").mean()
        return self.results.features.join(starts)

    def inside_the_search(self, judgement: Judgement, panel: Panel) -> Iterator[Element]:
        done = judgement.runs[finished(judgement.runs)]
        yield from self._order(done[done["subproblems"] > 0], panel)
        yield Fold("Where the evaluations go", _evaluations_by_part(done))

    def solutions(self, judgement: Judgement, variant: str) -> Iterator[Element]:
        yield from super().solutions(judgement, variant)
        known = (
            judgement.runs.reindex(columns=["instance", "J_best_known", "J_bound"]).dropna().drop_duplicates("instance")
        )
        if known.empty:
            return
        excess = (known["J_bound"] - known["J_best_known"]) / known["J_best_known"].abs()
        yield (
            f"On {counted(len(known), 'instance')} a bound on J is certified. The optimum is at most "
            f"{percent(excess.median())} above the best known J on half of them, "
            f"and {percent(excess.max())} on any."
        )
        columns = {
            **text_columns("instance"),
            "J_best_known": Column("best known J", precise),
            "J_bound": Column("bound", precise),
            "excess": Column("bound above the best known", percent),
        }
        caption = "No policy earns more than the certified bound, so the optimum lies between the best known J and it."
        table = Table("bounds", caption, known.assign(excess=excess), columns, has_shares=True)
        yield Fold("The bound on each instance", [table])

    def draw_run(self, run: "pd.Series[Any]", solutions: dict[str, Any], caption: str) -> Figure:
        arcs = [{"policy": title, **arc._asdict()} for title, policy in solutions.items() for arc in policy.arcs]
        caption += " Above the dashed line the museum is congested."
        return Figure("policies", caption, policies_side_by_side(solutions), pd.DataFrame(arcs))

    def _order(self, posing: pd.DataFrame, panel: Panel) -> Iterator[Element]:
        """The order in which the variants take intervals, from a typical start. `posing` are runs with subproblems."""
        present = set(posing["variant"].unique())
        variants = [variant for variant in panel.variants if variant in present][:MOST_SEARCHES]
        counts = posing.pivot_table("subproblems", ["instance", "seed"], "variant").reindex(columns=variants).dropna()
        if variants[:2] != panel.variants[:2] or counts.empty:
            return
        instance, seed = _most_typical(counts)
        runs = posing[(posing["instance"] == instance) & (posing["seed"] == seed)].set_index("variant")
        searches = {}
        for variant, run in zip(variants, runs.loc[variants].to_dict("records"), strict=True):
            try:
                steps = self.results.first_steps(run["run_id"])
            except InputError as damage:  # one figure is no reason to go without a report
                warn(str(damage))
                continue
            if steps is not None and len(steps):
                searches[panel.names[variant]] = Steps(steps, int(run["subproblems"]))
        if not searches:
            yield "The order in which the intervals were taken is not drawn, because these runs hold no record of it."
            return
        caption = panel.titled(
            f"The searches from one typical start (instance {quoted(instance)}, seed {seed}). Each bar is a "
            "subproblem, drawn over the stretch of the exhibition that it may change. Read from the top down: a "
            "search that ends higher up was cheaper."
        )
        numbers = pd.concat({name: search.first for name, search in searches.items()}, names=["variant", "step"])
        yield Figure("order", caption, orders_side_by_side(searches, runs["T_bar"].iloc[0]), numbers.reset_index())


def _most_typical(counts: pd.DataFrame) -> tuple[str, int]:
    """The start whose counts are nearest to the medians: in the baseline's count, and far more so in the ratios."""
    long_enough = counts.iloc[:, 0] >= FEWEST_SUBPROBLEMS
    logarithms = np.log(counts.to_numpy(float))
    features = np.column_stack([logarithms[:, 0] / 4, logarithms[:, 1:] - logarithms[:, :1]])
    distances = ((features - np.median(features, axis=0)) ** 2).sum(axis=1)
    instance, seed = counts.index[np.lexsort((distances, ~long_enough))[0]]
    return str(instance), int(seed)


def _evaluations_by_part(done: pd.DataFrame) -> Iterator[Element]:
    spent = done.reindex(columns=["start_evaluations", "cycle_evaluations", "tail_evaluations"]).astype(float).fillna(0)
    spent = spent.set_axis(["start", "cycle", "tail"], axis=1).assign(other=done["evaluations"] - spent.sum(axis=1))
    shares = spent.div(spent.sum(axis=1), axis=0).groupby(done["variant"], sort=False).mean().dropna()
    if len(shares):
        caption = "Where the evaluations go: into the start, into cycles, or into tails (the last cycle and epoch)."
        yield Figure("effort_split", caption, effort_split(shares), with_index(shares, "variant"), has_shares=True)
    counts = done.reindex(columns=["iterations", "cycle_subproblems", "tail_subproblems"]).astype(float)
    means = with_index(spent.join(counts).groupby(done["variant"], sort=False).mean(), "variant")
    caption = "The mean evaluations of a run by where they were spent, then its moves (iterations) and its subproblems."
    yield Table("effort_split", caption, means, text_columns(*means))
