"""Several studies as one. A name must mean the same in all of them, and a run counts once."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from mvfexp.config.settings import SCALED_LIMITS
from mvfexp.errors import InputError, warn
from mvfexp.inputs.published import Published
from mvfexp.inputs.text import fold
from mvfexp.study.manifest import Columns, Question
from mvfexp.study.outcomes import UNSUCCESSFUL
from mvfexp.study.results.contents import Contents, StoredValue, finished_rows
from mvfexp.study.results.relabelling import relabelled

_SAME_RUN = ["instance", "variant", "seed"]


def merged(studies: Sequence[Contents]) -> Contents:
    _refuse_other_problems(studies)
    _refuse_other_instances(studies)
    _refuse_other_options(studies)
    doubts = _compare_versions(studies)
    # Labels are unique within one study only, until they are derived anew.
    keys = [{label: f"{number} {label}" for label in study.variants} for number, study in enumerate(studies)]
    keyed = list(zip(studies, keys, strict=True))
    tables = [study.table.assign(variant=study.table["variant"].map(key)) for study, key in keyed]
    sign = studies[0].problem.sign
    whole = relabelled(
        replace(
            studies[0],
            name=" + ".join(dict.fromkeys(study.name for study in studies)),
            command="\n".join(dict.fromkeys(study.command for study in studies)),
            versions=_joined_versions(studies),
            table=pd.concat(tables, ignore_index=True),
            instances={name: columns for study in studies for name, columns in study.instances.items()},
            instance_keys={name: key for study in studies for name, key in study.instance_keys.items()},
            variants={key[label]: columns for study, key in keyed for label, columns in study.variants.items()},
            options=_with_defaults({key[label]: own for study, key in keyed for label, own in study.options.items()}),
            # One best known value for each instance, so that all its runs have the same measure.
            best_known_values=_best([study.best_known_values for study in studies], sign),
            bounds=_best([study.bounds for study in studies], -sign),
            question=next((study.question for study in studies if study.question != Question()), Question()),
            bases={name: base for study in studies for name, base in study.bases.items()},
            budget_per=_common_budget_per(studies),
            budget_factors={name: factor for study in studies for name, factor in study.budget_factors.items()},
            classes=next((study.classes for study in studies if study.classes), []),
            published=_joined_published(studies),
            precision=None,
            folder=None,
        )
    )
    table = each_run_once(whole.table)
    if (superseded := finished_rows(whole.table)["run_id"].nunique() - finished_rows(table)["run_id"].nunique()) > 0:
        doubts.append(
            f"{superseded:,} of the runs repeat another's instance, variant and seed under other code. "
            "Each counts once, from the folder that was named first."
        )
    for doubt in doubts:
        warn(doubt)
    notes = [f"Merged from {', '.join(str(study.folder) for study in studies)}.", *doubts]
    return replace(whole, table=table, notes=list(dict.fromkeys([*notes, *(n for s in studies for n in s.notes)])))


def _refuse_other_problems(studies: Sequence[Contents]) -> None:
    """A class is known by its code, whether a file or Python named it."""
    first = studies[0]
    for study in studies:
        one, other = first.problem, study.problem
        if (one.family, one.source) == (other.family, other.source):
            continue
        if fold(one.name) == fold(other.name):
            raise InputError(
                f"The problem {one.name} is other code in {first.folder} than in {study.folder}, so their values may "
                "not be comparable. Run both studies with one version of the class."
            )
        raise InputError(
            f"{first.folder} is a study of {one.name}, and {study.folder} one of {other.name}. "
            "Different problems cannot be merged."
        )


def _refuse_other_instances(studies: Sequence[Contents]) -> None:
    for number, study in enumerate(studies):
        for earlier in studies[:number]:
            for name in filter(earlier.instances.__contains__, study.instances):
                if difference := _difference(name, earlier, study):
                    raise InputError(
                        f"The instance {name!r} has {difference} in {study.folder}. "
                        "Two instances cannot be merged under one name: rename one, and run it again."
                    )


def _difference(name: str, one: Contents, other: Contents) -> str:
    """A folder of the first two formats has no keys, but its columns hold all the fields."""
    keys = [study.instance_keys.get(name) for study in (one, other)]
    if all(keys) and keys[0] == keys[1]:
        return ""
    for column, value in one.instances[name].items():
        if (others := other.instances[name].get(column, value)) != value:
            return f"{column} = {value} in {one.folder}, but {others}"
    return f"other fields in {one.folder} than" if all(keys) else ""


def _refuse_other_options(studies: Sequence[Contents]) -> None:
    """Other parameters make another variant, and not another option."""
    seen: dict[str, list[tuple[Contents, Columns]]] = {}
    for study in studies:
        for group, option in (pair for options in study.options.values() for pair in options.items()):
            name = f"{group}={option['name']}"
            for earlier, other in seen.setdefault(name, []):
                if not _is_same_code(option, other):
                    raise InputError(
                        f"{name} is other code in {earlier.folder} than in {study.folder}. Two options cannot be "
                        "merged under one name: rename one, and run it again."
                    )
            if not any(earlier is study for earlier, _ in seen[name]):
                seen[name].append((study, option))


def _is_same_code(one: Columns, other: Columns) -> bool:
    if "text" in one and "text" in other:
        return bool((one["target"], one["source"]) == (other["target"], other["source"]))
    # The first format kept no target, and its source digest is that of the text.
    return bool(one.get("text", one["source"]) == other.get("text", other["source"]))


def _with_defaults(variants: dict[str, Columns]) -> dict[str, Columns]:
    """The first format left out the parameters that no file stated. Another study may know their values."""
    defaults: dict[tuple[str, str], Columns] = {}
    for group, option in (pair for options in variants.values() for pair in options.items()):
        known = defaults.setdefault((group, option["name"]), {})
        known |= {key: option["parameters"][key] for key in option.get("implicit", ())}
    return {
        label: {
            group: option | {"parameters": defaults[group, option["name"]] | option["parameters"]}
            for group, option in options.items()
        }
        for label, options in variants.items()
    }


def _common_budget_per(studies: Sequence[Contents]) -> list[str]:
    """A variant's budget is a part of what it is, and the same number must mean the same budget."""
    limited = [s for s in studies if any(own.get(key) for own in s.variants.values() for key in SCALED_LIMITS)]
    for study in limited:
        if sorted(study.budget_per) != sorted(limited[0].budget_per):
            one, other = (f"budget_per=[{','.join(each.budget_per)}] in {each.folder}" for each in (limited[0], study))
            raise InputError(f"The budgets mean different things, with {one} and {other}. Run both with the same.")
    return limited[0].budget_per if limited else []


def _joined_published(studies: Sequence[Contents]) -> Published:
    """Where two tables differ, the folder that was named first counts."""
    joined: Published = {}
    for method, values in (pair for study in studies for pair in study.published.items()):
        joined[method] = values | joined.get(method, {})
    return joined


def _compare_versions(studies: Sequence[Contents]) -> list[str]:
    versions = {str(study.folder): study.versions.get("algorithms") for study in studies}
    if len(set(versions.values())) == 1:
        return []
    listing = "; ".join(f"{version} in {folder}" for folder, version in versions.items())
    return [f"The runs come from different versions of the code ({listing}), so a difference may be due to the code."]


def _joined_versions(studies: Sequence[Contents]) -> dict[str, str]:
    names = dict.fromkeys(name for study in studies for name in study.versions)
    return {name: ", ".join(dict.fromkeys(s.versions[name] for s in studies if name in s.versions)) for name in names}


def _best(values: Iterable[dict[str, StoredValue]], sign: int) -> dict[str, StoredValue]:
    """By instance, the value with the highest J times `sign`."""
    best: dict[str, StoredValue] = {}
    for name, value in (pair for own in values for pair in own.items()):
        if name not in best or math.isnan(best[name].J) or sign * value.J > sign * best[name].J:
            best[name] = value
    return best


def each_run_once(table: pd.DataFrame) -> pd.DataFrame:
    """A finished run comes before a failed one, and that before one which is only planned."""
    rank = 2 * table["status"].isna() + table["status"].isin(UNSUCCESSFUL)
    return table.loc[rank.sort_values(kind="stable").index].drop_duplicates(_SAME_RUN).drop_duplicates("run_id")
