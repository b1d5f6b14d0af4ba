"""A finished study as MLflow is to show it: its verdict, and a row for each variant with its means and effects."""

import colorsys
import json
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from mvfexp.identity import digest
from mvfexp.problem import defines
from mvfexp.report.phrases import code
from mvfexp.report.tuning.record import FILE_NAME, PAGE_NAME
from mvfexp.report.verdict import paragraphs
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import AT_EQUAL_QUALITY, EFFORTS, GAP, finished
from mvfexp.study.outcomes import FAILED
from mvfexp.study.own_measures import metric_key
from mvfexp.study.results import Results
from mvfexp.study.store import Store, open_store
from mvfexp.tracking import records
from mvfexp.tracking.descriptions import replay_block
from mvfexp.tracking.records import Gap, Labels, Record, Summary, SummaryRow
from mvfexp.tracking.views import runs_view, summary_view

_RUN_COLUMNS = ("gap", "J", "evaluations", "subproblems", "seconds")
_MEASURES = (*EFFORTS, GAP, *AT_EQUAL_QUALITY.values())
_EFFECT_PARTS = ("effect", "effect_low", "effect_high", "p")
# What is not the variant's own. Without the versions, a variant keeps its run in MLflow when the code changes.
_NOT_OF_THE_VARIANT = ("instance", "seed", "replicate", "code_version", "maximise")
# Ends the key of a parameter that holds a digest of a user's code.
_SOURCE = "._source_"
_GOLDEN_TURN = (3 - math.sqrt(5)) / 2  # steps of this share of the circle never come back near each other


def summarise(results: Results, folder: Path, judge: Callable[[], Judgement]) -> Summary:
    """`judge` is called only if there is something to compare."""
    runs = results.runs
    view = runs_view(results.factors, [*_RUN_COLUMNS, *map(metric_key, results.measures)])
    if runs.empty:
        return Summary(view)
    known = runs[["run_id", *Gap._fields]].dropna().itertuples(index=False)
    gaps = {run_id: Gap(*values) for run_id, *values in known}
    named = runs[["run_id", *Labels._fields]].itertuples(index=False)
    current = {run_id: Labels(*map(str, labels)) for run_id, *labels in named}
    with open_store(folder) as store:
        if len(runs) + results.missing == 1:
            (run_id,) = current
            current = _earlier_runs_to_show(store, run_id) | current
            return Summary(view, current, gaps, single_run_id=run_id, files=_single_run_files(results, store))
        judgement, by_variant = judge(), dict(iter(runs.groupby("variant")))
        rows = [_row(judgement, by_variant[label], store, folder) for label in results.variants if label in by_variant]
    verdict, files = _tuning_in(folder, results) or (paragraphs(judgement), {})
    return Summary(view, current, gaps, rows, _view(judgement), verdict, files=files)


def _earlier_runs_to_show(store: Store, run_id: str) -> dict[str, Labels]:
    """A study shows its own runs alone. But single runs are made to be compared, so beside one stand the earlier ones.

    Left out are those for which mvfexp, or a problem or option of the user's that this run has too, had other code.
    """
    stored = store.all_parameters()
    latest = stored[run_id]
    groups = [key.removesuffix(_SOURCE) for key in latest if key.endswith(_SOURCE)]
    return {
        key: Labels(*(str(parameters[name]) for name in Labels._fields))
        for key, parameters in stored.items()
        if parameters["code_version"] == latest["code_version"]
        and all(
            parameters.get(group + _SOURCE) == latest[group + _SOURCE]
            for group in groups
            if parameters.get(group) == latest[group]
        )
    }


def _tuning_in(folder: Path, results: Results) -> tuple[list[str], dict[str, bytes]] | None:
    """A tuning's claim and files, if these results are its confirmation."""
    try:
        files = {name: (folder / name).read_bytes() for name in (FILE_NAME, PAGE_NAME) if (folder / name).exists()}
        tuning = json.loads(files[FILE_NAME])
        return (list(map(str, tuning["markdown"])), files) if tuning["command"] == results.command else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _single_run_files(results: Results, store: Store) -> dict[str, bytes]:
    run, (noun, _) = results.runs.iloc[0], results.problem.solution_nouns
    if (solution := store.solution(run["run_id"])) is None:
        return {}
    files = {f"{noun}.json": results.problem.solution_text(solution).encode()}
    if pictures := results.pictures:
        files[f"{noun}.png"] = pictures[-1].png
    elif (problem := results.problem.shipped_class()) and defines(problem, "draw"):
        from mvfexp.report.adapter import adapter_for
        from mvfexp.report.plots.sheet import house_style

        with house_style():
            figure = adapter_for(results).draw_run(run, {"Result": results.solution(run["run_id"])}, caption="")
            files[f"{noun}.png"] = figure.sheet.render("png")
    return files


def _view(judgement: Judgement) -> str:
    results = judgement.results
    lead, *others = (measure.name for measure in dict.fromkeys([judgement.metric, *judgement.measures]))
    at_equal_quality = [
        f"{AT_EQUAL_QUALITY[each].name}_effect" for each in judgement.measures if each in AT_EQUAL_QUALITY
    ]
    effect, *interval = (f"{lead}_{part}" for part in _EFFECT_PARTS[:3])
    others += ["feasible_share"] if results.problem.is_constrained else []
    columns = [lead, effect, *at_equal_quality, *others, *interval, *map(metric_key, results.measures), "instances"]
    return summary_view(results.factors or ["variant"], columns, [lead, effect, *at_equal_quality, *others])


def _row(judgement: Judgement, runs: pd.DataFrame, store: Store, folder: Path) -> SummaryRow:
    """`runs` are those of one variant."""
    results, first = judgement.results, runs.iloc[0]
    label, now = first["variant"], int(1000 * time.time())
    own = {key: value for key, value in (store.parameters(first["run_id"]) or {}).items() if _is_of_the_variant(key)}
    params = records.as_params({factor: first[factor] for factor in results.factors} | own | {"variant": label})

    medians = runs.groupby("instance")[list(results.measures)].mean().median()
    means = {metric_key(str(name)): median for name, median in medians.items()} | dict(judgement.summary.loc[label])
    effects, tags = _effects(judgement, label)
    finals = {key: float(value) for key, value in means.items()} | effects
    tags[records.VERSION_TAG] = results.versions["algorithms"]
    tags |= {records.SOURCE_TAG: "mvfexp", records.COLOUR_TAG: _colour(results.variants.index(label))}
    state = records.FINISHED if finished(runs).any() else records.STATES[FAILED]
    record = Record(digest(params), Labels(label).run_name, state, now, now, params, tags, finals, [])

    texts, files = [], {}
    for word, run in _extremes(runs).items():
        name = f"{results.problem.solution_nouns[1]}/{word}.json"
        if solution := store.solution(run["run_id"]):
            files[name] = results.problem.solution_text(solution).encode()
        where = f"{code(run['instance'])}, seed {run['seed']}, gap {run['gap']:.3g}"
        texts += [f"Its {word} run ({where}) ends at `{name}`:", replay_block(folder, run["run_id"])]
    return SummaryRow(record, texts, files)


def _effects(judgement: Judgement, label: str) -> tuple[dict[str, float], dict[str, str]]:
    """A variant's effects against its baseline as metrics, and the conclusion in the leading measure as tags."""
    metrics = {f"{measure.name}_{part}": math.nan for measure in _MEASURES for part in _EFFECT_PARTS}
    baseline = conclusion = ""
    if any(group.baseline == label for group in judgement.groups):
        baseline, conclusion = label, "baseline"
        for measure in judgement.paired_measures:
            metrics |= {f"{measure.name}_{part}": 1.0 if measure.is_ratio else 0.0 for part in _EFFECT_PARTS[:3]}
    for effect in judgement.effects[judgement.effects["variant"] == label].to_dict("records"):
        metrics |= {f"{effect['measure']}_{part}": float(effect[part]) for part in _EFFECT_PARTS}
        if effect["measure"] == judgement.metric.name:
            baseline, conclusion = effect["baseline"], effect["conclusion"]
    return metrics, {"mvfexp.baseline": baseline, "mvfexp.conclusion": conclusion}


def _is_of_the_variant(key: str) -> bool:
    is_of_an_instance = key.startswith("problem.")
    return not (key.partition(".")[0] in _NOT_OF_THE_VARIANT or is_of_an_instance or key.endswith(_SOURCE))


def _colour(position: int) -> str:
    """The UI's own colours repeat."""
    hue, lightness = (0.58 + position * _GOLDEN_TURN) % 1, (0.38, 0.55, 0.28)[position % 3]
    return "#" + "".join(f"{round(255 * share):02x}" for share in colorsys.hls_to_rgb(hue, lightness, 0.65))


def _extremes(runs: pd.DataFrame) -> "dict[str, pd.Series[Any]]":
    """The best and the worst run, by the gap, since J cannot be compared between instances."""
    ranked = runs.dropna(subset="gap").sort_values("gap", kind="stable")
    return {"best": ranked.iloc[0], "worst": ranked.iloc[-1]} if len(ranked) else {}
