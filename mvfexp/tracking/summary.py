"""A finished study as MLflow is to show it. Plain data, made where the results are and sent to MLflow's process."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mvfexp.museum.policy_file import policy_text
from mvfexp.report.tuning.record import FILE_NAME, PAGE_NAME
from mvfexp.tracking.records import Gap, Summary, SummaryRow
from mvfexp.tracking.views import runs_view

if TYPE_CHECKING:
    import pandas as pd

    from mvfexp.stats.judgement import Judgement
    from mvfexp.study.results import Results

_RUN_COLUMNS = ("gap", "J", "evaluations", "subproblems", "seconds")


Variant = SummaryRow


def summarise(results: "Results", folder: Path, judge: Callable[[], "Judgement"]) -> Summary:
    view = runs_view(results.factors, _RUN_COLUMNS, results.versions["algorithms"])
    known = results.runs.dropna(subset="gap") if len(results.runs) else []
    gaps = {run.run_id: Gap(run.J_best_known, run.gap) for run in known.itertuples()} if len(known) else {}
    if results.runs.empty:
        return Summary(view)
    if len(results.runs) + results.missing == 1:
        run = results.runs.iloc[0]
        return Summary(view, gaps, single_run_id=run["run_id"], files=_single_run_files(results, run))

    # A single run does not wait for the statistics to load.
    from mvfexp.report.verdict import paragraphs
    from mvfexp.tracking.variants import summarise_variants, variants_view

    found = judge()
    verdict, files = _tuning_in(folder, results) or (paragraphs(found), {})
    return Summary(
        view, gaps, summarise_variants(results, found, folder), variants_view(results, found), verdict, files=files
    )


def _tuning_in(folder: Path, results: "Results") -> tuple[list[str], dict[str, bytes]] | None:
    """Its claim and its files, if these results are a tuning's confirmation."""
    try:
        files = {name: (folder / name).read_bytes() for name in (FILE_NAME, PAGE_NAME) if (folder / name).exists()}
        tuning = json.loads(files[FILE_NAME])
        return (list(map(str, tuning["markdown"])), files) if tuning["command"] == results.command else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _single_run_files(results: "Results", run: "pd.Series[Any]") -> dict[str, bytes]:
    if math.isnan(run["J"]):
        return {}
    from mvfexp.museum.pictures import policy_picture
    from mvfexp.report.plots.sheet import house_style

    policy = results.policy(run["run_id"])
    with house_style():
        picture = policy_picture(policy, run["instance"]).render("png")
    return {"policy.json": policy_text(policy.to_dict()).encode(), "policy.png": picture}
