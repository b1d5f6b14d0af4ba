"""The ranking and the tables by class and by instance, laid out as papers print them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mvfexp.formats import Format, one_format, percent, two_places
from mvfexp.report.elements import MARK, Column, Table, text_columns
from mvfexp.stats import paper_tables
from mvfexp.stats.judgement import Judgement
from mvfexp.stats.measures import Measure

EMPTY = "–"
_MARK_MEANS = f"{MARK} Some results are missing, as where a run failed, and this is the mean of the others."
_QUOTED_MEANS = "Quoted values were published by others, under budgets of their own, and are not tested or compared."


def ranking(judgement: Judgement) -> Table:
    rankings, gap = judgement.rankings, judgement.gap
    tables = [each.table.assign(group=each.group.name, has_verdict=each.group.has_verdict) for each in rankings]
    frame = pd.concat(tables).rename_axis("variant").reset_index()
    standings = {"leads": "leads", "is_beaten": "shown worse", "failures": "fails"}
    frame["standing"] = [
        next((words for key, words in standings.items() if row[key] and row["has_verdict"]), "")
        for row in frame.to_dict("records")
    ]
    frame["variant_bold"] = frame["leads"]
    keys = (text_columns("group") if len(rankings) > 1 else {}) | {"variant": Column("variant", marks=True)}
    columns = keys | {
        "gap": Column(_gap_heading("mean gap", gap), _gap_format(frame["gap"], gap), missing=EMPTY),
        "mean_rank": Column("mean rank", two_places, missing=EMPTY),
        "best_found": Column("best found"),
        "standing": Column("standing"),
    }
    caption = (
        "The ranking. A variant leads if no other is shown to beat it, and it fails nowhere that another finishes. "
        "Best found counts the instances on which none of the others has a better run."
    )
    if "feasible_share" in judgement.summary:
        frame["feasible_share"] = frame["variant"].map(judgement.summary["feasible_share"])
        columns["feasible_share"] = Column("feasible runs", percent)
    if not all(each.has_same_instances for each in rankings):
        columns["instances"] = Column("instances")
        caption += " The mean gaps are over different instances, so the order is by rank, and a failure ranks last."
    data = paper_tables.ranking(judgement)
    return Table("ranking", caption, frame, columns, len(keys), gap.is_share, data=data)


def by_class(judgement: Judgement, instances: pd.DataFrame) -> Table:
    """`instances` is the table by instance. The last row is over all instances, whatever their class."""
    data, classes, gap = paper_tables.by_class(judgement, instances), paper_tables.classes_of(judgement), judgement.gap
    sizes = classes.groupby(classes, sort=False).size()
    cells = data.assign(row=data["class"].map({name: at for at, name in enumerate(sizes.index)}))
    frame = sizes.rename("instances").rename_axis("class").reset_index()
    if has_total := len(sizes) > 1:
        totals = instances.groupby("variant")["gap"].agg(gap="mean", instances="count")
        totals["unfinished"] = _unfinished(instances).groupby(instances["variant"]).sum()
        cells = pd.concat([cells, totals.reset_index().assign(row=len(sizes))], ignore_index=True)
        frame = pd.concat(
            [frame, pd.DataFrame([{"class": paper_tables.ALL, "instances": len(classes)}])], ignore_index=True
        )
    cells["is_partial"] = (_unfinished(cells) > 0) | (cells["instances"] < cells["row"].map(frame["instances"]))
    names, quoted = _names(judgement, instances)
    wide = {key: cells.pivot(index="row", columns="variant", values=key) for key in ("gap", "is_partial")}
    gaps, is_partial = (each.reindex(frame.index, columns=names) for each in wide.values())
    is_partial = is_partial.eq(True) & gaps.notna()
    write, title = _gap_format(cells["gap"], gap), _gap_heading("mean gap", gap)
    is_best = _winners(gaps[judgement.variants].mask(is_partial), write, maximise=False)

    columns = {
        "class": Column(" × ".join(judgement.results.classes.columns) or "class"),
        "instances": Column("instances"),
    }
    shown: dict[str, Any] = {}
    for at, name in enumerate(names):
        columns[str(at)] = Column(_heading(name, quoted), write, missing=EMPTY, group=title, marks=True)
        shown |= _cells(str(at), gaps[name], is_best.get(name), is_partial[name])
    return Table(
        "by_class",
        f"The mean gap by class of instances, {_gap_in_words(judgement)}. The best in each row is bold.",
        frame.join(pd.DataFrame(shown)),
        columns,
        has_shares=gap.is_share,
        data=data,
        has_total=has_total,
        footnote=_footnote(is_partial, quoted),
    )


def by_instance(judgement: Judgement, data: pd.DataFrame) -> Table:
    """With one seed, a variant's best and mean are its J."""
    gap, maximise, variants = judgement.gap, judgement.results.problem.maximise, judgement.variants
    names, quoted = _names(judgement, data)
    best_known, keys = paper_tables.best_known(judgement), ["best", "mean", "sd", "gap", "seconds_to_best"]
    cells = data.assign(unfinished=_unfinished(data)).set_index(["instance", "variant"])
    wide = {
        key: cells[key].unstack().reindex(best_known.index, columns=names).astype(float)
        for key in [*keys, "unfinished"]
    }
    is_partial = (wide["unfinished"] > 0) & wide["mean"].notna()

    own, has_seeds = data[data["variant"].isin(variants)], bool(data["sd"].notna().any())
    write_J = one_format(own["best"], 6)
    write_mean = "{:z.1f}".format if (judgement.runs["J"].dropna() % 1 == 0).all() else write_J
    columns_of = {
        "best": ("best" if has_seeds else "J", write_J),
        **({"mean": ("mean", write_mean), "sd": ("sd", write_mean)} if has_seeds else {}),
        "gap": (_gap_heading("gap", gap), _gap_format(data["gap"], gap)),
        "seconds_to_best": ("time, s", one_format(own["seconds_to_best"].round(3), 2, fewest_places=1)),
    }
    is_best = {"best": _winners(wide["best"][variants], write_J, maximise)}
    is_best["mean"] = is_best["gap"] = _winners(wide["mean"][variants].mask(is_partial), write_mean, maximise)

    has_all_stand_ins = len(judgement.results.stand_ins) == len(best_known)
    columns = text_columns("instance")
    columns["J"] = Column("best found" if has_all_stand_ins else "best known", one_format(best_known, 6), missing=EMPTY)
    shown: dict[str, Any] = {"instance": best_known.index, "J": best_known}
    for at, name in enumerate(names):
        as_quoted = {"best": ("J", one_format(wide["best"][name], 6)), "gap": columns_of["gap"]}
        for key, (heading, write) in (as_quoted if name in quoted else columns_of).items():
            columns[f"{at} {key}"] = Column(heading, write, missing=EMPTY, group=_heading(name, quoted), marks=True)
            bold = is_best[key].get(name) if key in is_best else None
            shown |= _cells(f"{at} {key}", wide[key][name], bold, is_partial[name] & (key in ("mean", "gap")))
    what = "the best and the mean J over the seeds, its standard deviation, the mean gap" if has_seeds else "J, the gap"
    return Table(
        "by_instance",
        f"By instance: {what}, {_gap_in_words(judgement)}, and the CPU time until a run found its best solution. "
        "The best in each row are bold.",
        pd.DataFrame(shown).reset_index(drop=True),
        columns,
        keys=2,
        has_shares=gap.is_share,
        data=data,
        footnote=_footnote(is_partial, quoted),
    )


def _names(judgement: Judgement, instances: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Those of all columns, and of the quoted ones, which come last in the order of their table."""
    present = set(instances["variant"]) - set(judgement.variants)
    quoted = [name for name in paper_tables.quoted_names(judgement).values() if name in present]
    return [*judgement.variants, *quoted], quoted


def _heading(name: str, quoted: Sequence[str]) -> str:
    return name.removesuffix(paper_tables.QUOTED) + paper_tables.QUOTED if name in quoted else name


def _unfinished(frame: pd.DataFrame) -> "pd.Series[float]":
    return frame.reindex(columns=["unfinished"])["unfinished"].fillna(0)


def _cells(key: str, values: Any, is_bold: Any, is_partial: Any) -> dict[str, Any]:
    return {key: values, f"{key}_bold": False if is_bold is None else is_bold, f"{key}_marked": is_partial}


def _winners(values: pd.DataFrame, write: Format, maximise: bool) -> pd.DataFrame:
    """As they are printed, so that two cells which read the same are both bold. One column has no winner."""
    printed = values.map(lambda value: float(write(value)))
    return printed.eq(printed.max(axis=1) if maximise else printed.min(axis=1), axis=0) & (values.shape[1] > 1)


def _gap_format(gaps: "pd.Series[float]", gap: Measure) -> Format:
    if not gap.is_share:
        return one_format(gaps, 3)
    write = one_format((100 * gaps).round(4), 2, fewest_places=2)
    return lambda share: write(100 * share)


def _gap_heading(words: str, gap: Measure) -> str:
    return f"{words}, %" if gap.is_share else f"{words}, in J"


def _gap_in_words(judgement: Judgement) -> str:
    best = "the best J that the study found" if judgement.results.stand_ins else "the best known J"
    return f"in percent of {best}" if judgement.gap.is_share else f"as the difference from {best}"


def _footnote(is_partial: pd.DataFrame, quoted: Sequence[str]) -> str:
    return " ".join([_MARK_MEANS] * bool(is_partial.any(axis=None)) + [_QUOTED_MEANS] * bool(quoted))
