"""The runs in IOHanalyzer's format: a folder per variant, with a JSON index and a data file per instance.

An instance of ours is a function there, and a seed is an instance. The value is J, to be maximised.
"""

import json
from collections.abc import Iterator

import numpy as np

from mvfexp.report.anytime import History, improvement_range
from mvfexp.report.findings import Findings
from mvfexp.report.formats import file_name, in_natural_order

# The format asks for the number of variables, which a control problem does not have.
DIMENSION = 1
FORMAT_VERSION = "0.3.18"


def iohanalyzer_files(findings: Findings, study: str) -> Iterator[tuple[str, str]]:
    """Each file's relative path and text. A run without a trace is written as one that never improved."""
    runs, anytime = findings.runs, findings.anytime["evaluations"]
    starts, _ = improvement_range(runs)
    functions = {name: number for number, name in enumerate(in_natural_order(runs["instance"].unique()), 1)}
    replicates = runs["seed"].rank(method="dense").to_numpy(int)
    for (variant, instance), group in runs[np.isfinite(starts)].groupby(["variant", "instance"], sort=False):
        records = [_record(anytime.histories[row], starts[row], anytime.spent[row]) for row in group.index]
        number = functions[str(instance)]
        function = f"f{number}_{file_name(instance)}"
        data = f"data_{function}/IOHprofiler_f{number}_DIM{DIMENSION}.dat"
        entries = [_entry(record, int(seed)) for record, seed in zip(records, replicates[group.index], strict=True)]
        index = {
            "version": FORMAT_VERSION,
            "suite": "mvfexp",
            "function_id": number,
            "function_name": instance,
            "maximization": True,
            "algorithm": {"name": variant, "info": study},
            "attributes": ["evaluations", "raw_y"],
            "scenarios": [{"dimension": DIMENSION, "path": data, "runs": entries}],
        }
        folder = f"{findings.variants.index(str(variant)) + 1}_{file_name(variant)}"
        yield f"{folder}/IOHprofiler_{function}.json", json.dumps(index)
        yield f"{folder}/{data}", "".join(map(_lines, records))


def _record(history: History, start: float, spent: float) -> dict[int, float]:
    """The best J by evaluation. Readers find where a run begins by its evaluation 1, and its cost by its last row."""
    evaluations, values = history
    record = {1: float(start), **dict(zip(evaluations.astype(int).tolist(), values.tolist(), strict=True))}
    record.setdefault(int(spent), max(record.values()))
    return record


def _entry(record: dict[int, float], replicate: int) -> dict[str, object]:
    found = max(record, key=record.__getitem__)
    return {"instance": replicate, "evals": max(record), "best": {"evals": found, "y": record[found], "x": []}}


def _lines(record: dict[int, float]) -> str:
    return "evaluations raw_y\n" + "".join(f"{evaluations} {J!r}\n" for evaluations, J in record.items())
