"""The rows of the summary experiment: each variant with its means, its effects, and its best and worst run."""

import colorsys
import math
import time
from pathlib import Path
from typing import Any

import pandas as pd

from mvfexp.identity import digest
from mvfexp.report.phrases import code
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import AT_EQUAL_QUALITY, EFFORTS, GAP
from mvfexp.study.results import Results
from mvfexp.study.store import Store, open_store
from mvfexp.tracking.descriptions import replay_block
from mvfexp.tracking.records import COLOUR_TAG, FINISHED, SOURCE_TAG, VERSION_TAG, Record, as_params, run_name
from mvfexp.tracking.summary import Variant
from mvfexp.tracking.views import summary_view

_MEASURES = (*EFFORTS, GAP, *AT_EQUAL_QUALITY.values())
_EFFECT_PARTS = ("effect", "effect_low", "effect_high", "p")
# What is not the variant's own. Without the versions, a variant keeps its run in MLflow when the code changes.
_NOT_OF_THE_VARIANT = ("instance", "seed", "replicate", "code_version")
_GOLDEN_TURN = (3 - math.sqrt(5)) / 2  # steps of this share of the circle never come back near each other


def summarise_variants(results: Results, judgement: Judgement, folder: Path) -> list[Variant]:
    """Those that have a run, in the order of the sweep."""
    positions = results.runs.groupby("variant").indices
    with open_store(folder) as store:
        return [
            _variant(results, judgement, results.runs.iloc[positions[label]], store, folder)
            for label in results.variants
            if label in positions
        ]


def variants_view(results: Results, judgement: Judgement) -> str:
    lead, *others = (measure.name for measure in dict.fromkeys([judgement.metric, *judgement.measures]))
    equal = [f"{AT_EQUAL_QUALITY[effort].name}_effect" for effort in judgement.efforts]
    columns = [lead, *(f"{lead}_{part}" for part in _EFFECT_PARTS[:3]), *equal, *others, "instances"]
    return summary_view(results.factors or ["variant"], columns, [lead, f"{lead}_effect", *others])


def _variant(results: Results, judgement: Judgement, runs: pd.DataFrame, store: Store, folder: Path) -> Variant:
    first = runs.iloc[0]
    label = first["variant"]
    stored = store.parameters(first["run_id"]) or {}
    own = {key: value for key, value in stored.items() if _is_of_the_variant(key)}
    params = as_params({factor: first[factor] for factor in results.factors} | own | {"variant": label})

    finals = {str(key): float(value) for key, value in judgement.summary.reindex([label]).iloc[0].items()}
    tags = {VERSION_TAG: results.versions["algorithms"], "mvfexp.baseline": "", "mvfexp.conclusion": ""}
    finals |= {f"{measure.name}_{part}": math.nan for measure in _MEASURES for part in _EFFECT_PARTS}
    if any(group.baseline == label for group in judgement.groups):
        tags |= {"mvfexp.baseline": label, "mvfexp.conclusion": "baseline"}
        finals |= {
            f"{measure.name}_{part}": float(measure.is_ratio)
            for measure in judgement.paired_measures
            for part in _EFFECT_PARTS[:3]
        }
    for effect in judgement.effects[judgement.effects["variant"] == label].to_dict("records"):
        finals |= {f"{effect['measure']}_{part}": float(effect[part]) for part in _EFFECT_PARTS}
        if effect["measure"] == judgement.metric.name:
            tags |= {"mvfexp.baseline": effect["baseline"], "mvfexp.conclusion": effect["conclusion"]}

    now = int(1000 * time.time())
    tags |= {SOURCE_TAG: "mvfexp", COLOUR_TAG: _colour(results.variants.index(label))}
    record = Record(digest(params), run_name(label), FINISHED, now, now, params, tags, finals, [])
    paragraphs, files = [], {}
    for word, run in _extremes(runs).items():
        files[f"policies/{word}.json"] = results.problem.solution_text(store.solution(run["run_id"]) or b"").encode()
        where = f"{code(run['instance'])}, seed {run['seed']}, gap {run['gap']:.3g}"
        paragraphs += [f"Its {word} run ({where}) ends at `policies/{word}.json`:", replay_block(folder, run["run_id"])]
    return Variant(record, paragraphs, files)


def _is_of_the_variant(key: str) -> bool:
    return key.partition(".")[0] not in _NOT_OF_THE_VARIANT and not key.endswith("._source_")


def _colour(position: int) -> str:
    """A bar is known by its colour alone, and the UI's own colours repeat."""
    hue, lightness = (0.58 + position * _GOLDEN_TURN) % 1, (0.38, 0.55, 0.28)[position % 3]
    return "#" + "".join(f"{round(255 * share):02x}" for share in colorsys.hls_to_rgb(hue, lightness, 0.65))


def _extremes(runs: pd.DataFrame) -> "dict[str, pd.Series[Any]]":
    """By the gap, since J cannot be compared between instances."""
    ranked = runs.dropna(subset="gap").sort_values("gap", kind="stable")
    return {"best": ranked.iloc[0], "worst": ranked.iloc[-1]} if len(ranked) else {}
