"""The verdict's sentences on each swept factor."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from mvfexp.report.factors import ALL, METRICS
from mvfexp.report.findings import Findings
from mvfexp.report.formats import Format, counted, joined, number, p_value, percent, points, signed_points

MOST_IN_A_SENTENCE = 5  # longer lists are left to the table


def factor_paragraphs(findings: Findings) -> Iterator[str]:
    """A sole factor of many levels gets none, since its levels are the variants."""
    overall = findings.effects[findings.effects["among"] == ALL]
    for _, effects in overall.groupby("factor", sort=False):
        rows = [{str(column): value for column, value in row.items()} for row in effects.to_dict("records")]
        if len(rows) == 1:
            yield _two_levels(rows[0])
        elif len(findings.levels.columns) == 1 or len(findings.comparisons["gap"].means) < 2:
            continue
        elif not any(row[f"{metric}_shown"] for row in rows for metric in METRICS):
            yield f"With all else equal, {rows[0]['factor']} is not shown to matter, to evaluations or to the gap."
        elif len(rows) <= MOST_IN_A_SENTENCE:
            yield " ".join(_many_levels(list(own)) for _, own in groupby(rows, key=lambda row: row["reference"]))


def _two_levels(row: dict[str, Any]) -> str:
    """How often, and by how much, one level stops short of the other."""
    subject = f"With all else equal, {row['factor']}={row['level']} ends"
    reference, pairs = f"{row['factor']}={row['reference']}", counted(row["pairs"], "paired run")
    if row["worse"] == row["better"] == 0:
        ending = f"{subject} level with {reference} in each of {pairs}."
    else:
        shortfall = (
            f" (by {points(row['median_shortfall'])} percentage points of gap in the median, "
            f"{points(row['mean_shortfall'])} on average and {points(row['largest_shortfall'])} at most)"
        )
        ending = (
            f"{subject} worse than {reference} in {percent(row['worse'])} of {pairs}"
            f"{shortfall * (row['worse'] > 0)}, and better in {percent(row['better'])}. "
            f"In all, its mean gap differs by {signed_points(row['gap'])} points{_evidence(row, 'gap', points)}."
        )
    return (
        f"{ending} It uses {number(row['evaluations'])} times the evaluations{_evidence(row, 'evaluations', number)}."
    )


def _evidence(row: dict[str, Any], metric: str, write: Format) -> str:
    low, high, p = (row[metric + end] for end in ("_low", "_high", "_p_holm"))
    shown = f"shown {side}" if (side := row[f"{metric}_shown"]) else "no difference shown"
    return "" if math.isnan(low) else f" (95% interval {write(low)} to {write(high)}; {shown}, Holm p = {p_value(p)})"


def _many_levels(rows: list[dict[str, Any]]) -> str:
    clauses = {}
    for metric in METRICS:
        sides = []
        for side in ("lower", "higher"):
            shown = [f"{row['level']} ({_size(row, metric)})" for row in rows if row[f"{metric}_shown"] == side]
            if shown:
                sides.append(f"{side} for {joined(shown)}")
        clauses[metric] = f"shown {', and '.join(sides)}" if sides else "not shown to differ"
    against = f"{rows[0]['factor']}={rows[0]['reference']}"
    opening = f"Against {against}, with all else equal,"
    return f"{opening} evaluations are {clauses['evaluations']}; the gap is {clauses['gap']}."


def _size(row: dict[str, Any], metric: str) -> str:
    """A few instances can make the mean, and even turn it against the test."""
    if metric == "gap":
        return f"median {signed_points(row['gap_median'])} points, mean {signed_points(row['gap'])}"
    agrees = (row[metric] > 1) == (row[f"{metric}_shown"] == "higher")
    return f"{number(row[metric])} times" if agrees else f"though {number(row[metric])} times on average"
