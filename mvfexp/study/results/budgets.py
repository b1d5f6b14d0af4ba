"""What a smaller budget would have shown, read off the traces.

That is exact for an algorithm which takes the same path whatever its budget, and merely stops sooner.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from mvfexp.config.catalogue import BUDGETS, Catalogue
from mvfexp.config.labels import variant_label
from mvfexp.errors import InputError
from mvfexp.inputs.yaml_file import read_yaml
from mvfexp.search.requirements import requirements_of
from mvfexp.search.result import INFEASIBLE
from mvfexp.study.results.contents import Contents, Cut, finished_rows
from mvfexp.study.results.merging import each_run_once
from mvfexp.study.results.relabelling import relabelled
from mvfexp.user_code.bundle import import_target

Trace = dict[str, Any]

_EFFORTS = ("subproblems", "evaluations", "seconds")
_NOT_IN_A_TRACE = ("cycle_subproblems", "tail_subproblems", "cycle_evaluations", "tail_evaluations", "solver_seconds")


def runs_past(contents: Contents, cut: Cut) -> list[str]:
    """The ids of the runs that the budget would have stopped. Refuses what the traces cannot tell."""
    if contents.cut and contents.cut.effort != cut.effort:
        raise InputError(f"at_budget: these results are already cut in {contents.cut.effort}. Cut the whole ones.")
    for label, options in contents.options.items():
        _refuse_other_path(label, options["algorithm"])
    finished = finished_rows(contents.table)
    if finished.empty:
        return []
    most_moves = finished["variant"].map({key: own.get("max_iterations") for key, own in contents.variants.items()})
    factors = finished["instance"].map(contents.budget_factors).astype(float).fillna(1)
    out_of_moves = finished["iterations"] >= (most_moves.astype(float) * factors).round()
    short = finished[(finished["status"] == "budget") & ~out_of_moves & (finished[cut.effort] < cut.limit)]
    if not short.empty:
        run = short.iloc[0]
        raise InputError(
            f"at_budget: {run['variant']} was stopped by its own budget after {run[cut.effort]:,.0f} {cut.effort} on "
            f"{run['instance']}, so nothing is known of it at {cut.limit:,}. Ask for less, or select other variants."
        )
    return list(finished.loc[finished[cut.effort] > cut.limit, "run_id"])


def cut_to(contents: Contents, cut: Cut, past: list[str], traces: Iterable[tuple[str, Trace]]) -> Contents:
    table = contents.table.set_index("run_id")
    totals = table.loc[past, list(_EFFORTS)].to_dict("index") if past else {}
    ends = {run_id: _ending(trace, totals[run_id], cut) for run_id, trace in traces}
    if lost := set(past).difference(ends):
        raise InputError(f"at_budget: the trace of the run {min(lost)} cannot be read.")
    if ends:
        stopped = pd.DataFrame.from_dict(ends, orient="index")
        for column in stopped:
            table[column] = stopped[column].reindex(table.index).where(table.index.isin(past), table.get(column))
    contents = _under_one_budget(replace(contents, table=table.reset_index()), cut, past)
    note = (
        f"Cut at a budget of {cut.limit:,} {cut.effort}, which stops {contents.table['run_id'].isin(past).sum():,} of "
        "the runs. Their J is exact, and their other efforts are interpolated between two improvements."
    )
    question = contents.question._replace(metric="gap")
    contents = replace(contents, budget_per=[], budget_factors={})  # the cut is the same on every instance
    return replace(contents, question=question, precision=None, notes=[*contents.notes, note], folder=None, cut=cut)


def _under_one_budget(contents: Contents, cut: Cut, past: list[str]) -> Contents:
    """No run has met its own budget before the cut, so variants that differ only in their budgets are now one."""
    own = {key: [columns.get(key) for columns in contents.variants.values()] for key in BUDGETS}
    budgets = {key: None if None in values else max(filter(None, values), default=0) for key, values in own.items()}
    if cut.effort == "evaluations":
        budgets["max_evaluations"] = cut.limit
    variants = {label: columns | budgets for label, columns in contents.variants.items()}
    if not (gone := set(BUDGETS).intersection(contents.factors)):
        return replace(contents, variants=variants)
    for columns in variants.values():  # the label that stays, should only one variant be left
        columns["variant"] = variant_label(columns, contents.factors)
    joined = relabelled(replace(contents, variants=variants))
    # Of two runs that are now the same, one that was not cut still has its solution.
    table = joined.table.sort_values("run_id", key=lambda run_ids: run_ids.isin(past), kind="stable")
    question = contents.question
    if question.compare in gone:
        question = question._replace(compare=None, baseline=None)
    if question.within in gone or len(joined.factors) < 2:
        question = question._replace(within=None)
    return replace(joined, table=each_run_once(table).sort_index(), question=question)


def within(trace: Trace, cut: Cut) -> Trace:
    """A feasible start is in it whatever it cost, as in a real run."""
    rows = max(
        int(trace["iteration"][:1].tolist() == [0]), int(np.searchsorted(trace[cut.effort], cut.limit, side="right"))
    )
    return {name: column[:rows] for name, column in trace.items()}


def _ending(trace: Trace, totals: dict[Any, float], cut: Cut) -> dict[str, Any]:
    """`trace` may already be cut at a larger budget."""
    if np.isnan(trace[cut.effort]).any():
        raise InputError(
            f"at_budget: these runs were stored before traces counted {cut.effort}. Cut them by evaluations, or run "
            "the study again."
        )
    kept = within(trace, cut)
    spent = np.append(trace[cut.effort], totals[cut.effort])
    efforts = {name: np.interp(cut.limit, spent, np.append(trace[name], totals[name])) for name in _EFFORTS}
    efforts[cut.effort] = max(cut.limit, spent[0]) if len(kept["J"]) else cut.limit
    efforts |= {name: np.floor(efforts[name]) for name in ("subproblems", "evaluations")}
    last = {"status": INFEASIBLE, "J": nan, "iterations": nan}
    if len(kept["J"]):
        last = {"status": "budget", "J": kept["J"][-1], "iterations": kept["iteration"][-1]}
    return last | efforts | dict.fromkeys(_NOT_IN_A_TRACE, nan)


def _refuse_other_path(label: str, algorithm: dict[str, Any]) -> None:
    if algorithm["source"]:
        reason = "is a user's own algorithm, which may plan its work by its budget or offer its best only at the end"
    elif _plans_by_budget(algorithm):
        reason = "plans its work by its budget, so a run with a smaller one takes another path"
    else:
        return
    raise InputError(
        f"at_budget: {algorithm['name']} (in {label}) {reason}. Run it with max_evaluations, or select the others."
    )


def _plans_by_budget(algorithm: dict[str, Any]) -> bool:
    """As one of our algorithms declares. The first format kept only its option's name."""
    file = Catalogue(None).files["algorithm"].get(algorithm["name"])
    target = algorithm["target"] or (read_yaml(file)["_target_"].value if file else "")
    return target.startswith("mvfexp.") and requirements_of(import_target(target)).plans_by_budget
