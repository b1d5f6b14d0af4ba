"""The tables that papers print: the ranking, and the results by instance and by class of instances.

A column beyond the usual ones is there only where a study needs it: `group`, `unfinished` and `quoted`.
"""

import numpy as np
import pandas as pd

from mvfexp.config.labels import spelt
from mvfexp.formats import UNKNOWN, in_natural_order
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import SECONDS, finished, gap_in

ALL = "all"
QUOTED = " (quoted)"


def ranking(judgement: Judgement) -> pd.DataFrame:
    """Group by group, so a variant that belongs to several has a row in each."""
    tables = [each.table.assign(group=each.group.name) for each in judgement.rankings]
    frame = pd.concat(tables).rename_axis("variant").reset_index()
    return frame[["variant", "gap", "mean_rank", "best_found", "leads", *(["group"] if len(tables) > 1 else [])]]


def by_instance(judgement: Judgement) -> pd.DataFrame:
    """Over the seeds that finished. A quoted method has one value, which stands as its best and its mean."""
    runs, done = judgement.runs, finished(judgement.runs)
    seconds = judgement.pairing.efforts_to_best[SECONDS.name]
    values = runs[["J", "gap"]].astype(float).assign(seconds=seconds).where(done, axis=0).assign(unfinished=~done)
    frame = values.groupby([runs["instance"], runs["variant"]]).agg(
        best=("J", "max" if judgement.results.problem.maximise else "min"),
        mean=("J", "mean"),
        sd=("J", "std"),
        gap=("gap", "mean"),
        seconds_to_best=("seconds", "mean"),
        unfinished=("unfinished", "sum"),
    )
    quoted = _quoted(judgement)
    frame = pd.concat([frame.reset_index().assign(quoted=False), *quoted], ignore_index=True)
    frame = frame.drop(columns=[name for name in ("unfinished", "quoted") if not frame[name].any()])
    return _in_order(frame, instance=judgement.instances, variant=[*judgement.variants, *frame["variant"].unique()])


def by_class(judgement: Judgement, instances: pd.DataFrame) -> pd.DataFrame:
    """From the table `by_instance`. `instances` counts those behind each mean."""
    classes = classes_of(judgement)
    extras = {name: (name, how) for name, how in (("unfinished", "sum"), ("quoted", "any")) if name in instances}
    grouped = instances.groupby([instances["instance"].map(classes).rename("class"), "variant"])
    frame = grouped.agg(gap=("gap", "mean"), instances=("gap", "count"), **extras).reset_index()
    order = {"class": list(classes), "variant": [*judgement.variants, *instances["variant"].unique()]}
    return _in_order(frame, **order)


def classes_of(judgement: Judgement) -> "pd.Series[str]":
    """Each instance's class, such as `20 × 5`. They are sorted by their values, and texts go after numbers."""
    values = judgement.results.classes.reindex(judgement.instances)
    if values.columns.empty:
        return pd.Series(ALL, values.index)
    words = values.map(lambda value: UNKNOWN if pd.isna(value) else spelt(value))
    keys = []
    for name in values:
        texts = pd.Categorical(words[name], in_natural_order(words[name]))
        keys += [pd.to_numeric(values[name], errors="coerce").astype(float), pd.Series(texts.codes, values.index)]
    return pd.Series([" × ".join(row) for row in words.to_numpy()], words.index).iloc[np.lexsort(keys[::-1])]


def best_known(judgement: Judgement) -> "pd.Series[float]":
    return judgement.runs.groupby("instance")["J_best_known"].first().astype(float).reindex(judgement.instances)


def quoted_names(judgement: Judgement) -> dict[str, str]:
    """By published method, its name in the tables, which no variant may have too."""
    methods = map(str, judgement.results.published)
    return {method: method + QUOTED * (method in judgement.variants) for method in methods}


def _quoted(judgement: Judgement) -> list[pd.DataFrame]:
    frames, best = [], best_known(judgement)
    for method, name in quoted_names(judgement).items():
        if len(J := judgement.results.published[method].reindex(judgement.instances).dropna()):
            gaps = gap_in(judgement.gap, J, best[J.index], judgement.results.problem.maximise)
            columns = {"variant": name, "best": J, "mean": J, "gap": gaps, "unfinished": 0, "quoted": True}
            frames.append(pd.DataFrame(columns).rename_axis("instance").reset_index())
    return frames


def _in_order(frame: pd.DataFrame, **orders: list[str]) -> pd.DataFrame:
    positions = {column: {name: at for at, name in enumerate(dict.fromkeys(own))} for column, own in orders.items()}
    return frame.sort_values(
        list(orders), key=lambda column: column.map(positions[str(column.name)]), ignore_index=True
    )
