"""What a smaller budget would have shown, read off the traces.

That is exact for an algorithm which takes the same path whatever its budget, and merely stops sooner.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from mvfexp.errors import InputError
from mvfexp.study.results.contents import Contents, Cut, finished_rows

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
    out_of_moves = finished["iterations"] >= most_moves.astype(float)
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
    variants = contents.variants
    if cut.effort == "evaluations" and "max_evaluations" not in contents.factors:
        variants = {label: columns | {"max_evaluations": cut.limit} for label, columns in variants.items()}
    note = (
        f"Cut at a budget of {cut.limit:,} {cut.effort}, which stops {len(past):,} of the runs. "
        "Their J is exact, and their other efforts are interpolated between two improvements."
    )
    return replace(
        contents,
        table=table.reset_index(),
        variants=variants,
        question=contents.question._replace(metric="gap"),
        precision=None,
        notes=[*contents.notes, note],
        folder=None,
        cut=cut,
    )


def within(trace: Trace, cut: Cut) -> Trace:
    """The start is in it whatever it cost, as in a real run."""
    rows = max(1, int(np.searchsorted(trace[cut.effort], cut.limit, side="right")))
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
    efforts[cut.effort] = max(cut.limit, spent[0])
    efforts |= {name: np.floor(efforts[name]) for name in ("subproblems", "evaluations")}
    last = {"status": "budget", "J": kept["J"][-1], "iterations": kept["iteration"][-1]}
    return last | efforts | dict.fromkeys(_NOT_IN_A_TRACE, nan)


def _refuse_other_path(label: str, algorithm: dict[str, Any]) -> None:
    if algorithm["source"]:
        reason = "is a user's own algorithm, which may plan its work by its budget or offer its best only at the end"
    elif "anneal" in (algorithm["target"] or algorithm["name"]):
        reason = "cools by its budget, so a run with a smaller one takes another path"
    else:
        return
    raise InputError(
        f"at_budget: {algorithm['name']} (in {label}) {reason}. Run it with max_evaluations, or select the others."
    )
