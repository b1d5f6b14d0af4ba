"""A finished study in the terminal."""

import sys
from collections import defaultdict

import pandas as pd

from mvfexp.report.formats import counted
from mvfexp.study.outcomes import FAILED, UNSUCCESSFUL
from mvfexp.study.results import Results

_COUNTERS = ("iterations", "subproblems", "evaluations")


def print_run(results: Results) -> None:
    run = results.runs.iloc[0]
    print(f"\n{_title(run)}: {run['status']}")
    if run["status"] in UNSUCCESSFUL:
        return
    print(f"  J            {run['J']:.9g}  (start {run['J_start']:.9g}, best known {run['J_best_known']:.9g})")
    print(f"  gap          {run['gap']:.4%}")
    for counter in _COUNTERS:
        print(f"  {counter:<12} {run[counter]:,.0f}")
    print(f"  seconds      {run['seconds']:.4f}\n")


def print_variants(results: Results) -> None:
    finished = results.runs[~results.runs["status"].isin(UNSUCCESSFUL)]
    if finished.empty:
        return
    by_variant = finished.groupby("variant")
    means = by_variant[[*_COUNTERS, "seconds"]].mean()
    table = pd.DataFrame({"runs": by_variant.size(), "median gap": by_variant["gap"].median().map("{:.3%}".format)})
    for counter in _COUNTERS:
        table[counter] = means[counter].map("{:,.1f}".format)
    table["seconds"] = means["seconds"].map("{:.4f}".format)
    table = table.loc[[variant for variant in results.variants if variant in table.index]].rename_axis(None)
    widths = [len(column) + 2 for column in table.columns]
    print(f"\n{table.to_string(col_space=widths)}\nEfforts are means over the finished runs.\n")


def print_faults(results: Results) -> None:
    faults = results.faults
    if not faults.empty:
        print(f"\nFault of the yardstick: {counted(len(faults), 'run')} beat J_best_known.", file=sys.stderr)
        for _, run in faults.sort_values("gap").drop_duplicates("instance").iterrows():
            print(f"  {_title(run)}: J = {run['J']:.9g}, gap {run['gap']:.3g}", file=sys.stderr)


def print_failures(results: Results) -> bool:
    """All of them, under their reasons. Returns whether there are any."""
    by_reason = defaultdict(list)
    for _, run in results.runs[results.runs["status"].isin(UNSUCCESSFUL)].iterrows():
        by_reason[f"{run['status']}: {run['reason']}"].append(_title(run))
    for name, reason in results.unsolved.items():
        by_reason[f"{FAILED}: {reason}"].append(f"the yardstick of {name}")
    for reason, titles in by_reason.items():
        print(f"\n{reason}", *titles, sep="\n  ", file=sys.stderr)
    if count := sum(map(len, by_reason.values())):
        print(f"\n{counted(count, 'failure')} in all. The same command tries them again.", file=sys.stderr)
    return bool(count)


def _title(run: "pd.Series[str]") -> str:
    return f"{run['instance']} · {run['variant']} · seed {run['seed']}"
