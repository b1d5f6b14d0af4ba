"""The runs in IOHanalyzer's format: a folder per variant, with a JSON index and a data file per instance.

An instance of ours is a function there, and a seed is an instance. The value is J.
"""

import json
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from mvfexp.formats import file_name, in_natural_order
from mvfexp.stats.anytime import efforts_spent
from mvfexp.stats.histories import Histories
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import EVALUATIONS, finished, start_or_end
from mvfexp.stats.significance import Floats

# The format asks for the number of variables, which a problem need not have.
DIMENSION = 1
FORMAT_VERSION = "0.3.18"


def iohanalyzer_files(judgement: Judgement, histories: Iterable[Histories]) -> Iterator[tuple[str, str]]:
    """Each file's relative path and text, from the histories of all runs. The format needs their evaluations."""
    runs, results, sign = judgement.runs, judgement.results, judgement.results.problem.sign
    variants, instances = runs["variant"].unique(), in_natural_order(runs["instance"].unique())
    folders = {name: f"{number}_{file_name(name)}" for number, name in enumerate(variants, 1)}
    functions = {name: (number, f"f{number}_{file_name(name)}") for number, name in enumerate(instances, 1)}
    pairs = zip(runs["variant"].tolist(), runs["instance"].tolist(), strict=True)
    replicates = runs["seed"].rank(method="dense").astype(int).tolist()
    records = _records(histories, _floors(runs, sign), efforts_spent(runs, EVALUATIONS))
    uncounted = set(runs.loc[finished(runs) & runs["evaluations"].isna(), "variant"])
    for (variant, instance), group in groupby(zip(pairs, replicates, records, strict=True), key=lambda run: run[0]):
        own = [(replicate, record) for _, replicate, record in group]
        if variant in uncounted or np.isnan(own[0][1][1]):  # if every run on this instance failed, it has no floor
            continue
        number, function = functions[instance]
        data = f"data_{function}/IOHprofiler_f{number}_DIM{DIMENSION}.dat"
        index = {
            "version": FORMAT_VERSION,
            "suite": "mvfexp",
            "function_id": number,
            "function_name": instance,
            "maximization": results.problem.maximise,
            "algorithm": {"name": variant, "info": results.name},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": [{"dimension": DIMENSION, "path": data, "runs": [_entry(*run, sign) for run in own]}],
        }
        yield f"{folders[variant]}/IOHprofiler_{function}.json", json.dumps(index)
        yield f"{folders[variant]}/{data}", "".join(_lines(record, sign) for _, record in own)


def _floors(runs: pd.DataFrame, sign: int) -> Floats:
    """For each run, a score that stands for "no solution yet": well below 0 and below every start on its instance."""
    scores = sign * runs[["J_start", "J", "J_best_known"]].astype(float)
    worst = (sign * start_or_end(runs)).groupby(runs["instance"]).transform("min").clip(upper=0)
    size = scores.abs().max(axis=1).groupby(runs["instance"]).transform("max")
    return np.asarray(worst - size.replace(0, 1))


def _records(histories: Iterable[Histories], floors: Floats, spent: Floats) -> Iterator[dict[int, float]]:
    """Each run's best score by evaluation. Readers find its beginning by evaluation 1, and its cost by its last row.

    A start costs evaluations too, so until it is complete the run stands at the floor, where it reaches no target.
    """
    for some in histories:
        runs = zip(
            some.by_run(np.nan_to_num(some.efforts["evaluations"]).astype(int)), some.by_run(some.scores), strict=True
        )
        for row, (evaluations, scores) in enumerate(runs, some.rows.start):
            record = {1: float(scores.min(initial=floors[row]))}
            record.update(zip(evaluations.tolist(), scores.tolist(), strict=True))
            record.setdefault(int(spent[row]), max(record.values()))
            yield record


def _entry(replicate: int, record: dict[int, float], sign: int) -> dict[str, object]:
    found = max(record, key=record.__getitem__)
    return {"instance": replicate, "evals": max(record), "best": {"evals": found, "y": sign * record[found], "x": []}}


def _lines(record: dict[int, float], sign: int) -> str:
    return "evaluations raw_y\n" + "".join(
        [f"{evaluations} {sign * score!r}\n" for evaluations, score in record.items()]
    )
