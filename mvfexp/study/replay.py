"""A stored run again, in this process, where a debugger and a traceback can reach it."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mvfexp.config.catalogue import LIMITS
from mvfexp.config.labels import run_title
from mvfexp.errors import InputError, warn
from mvfexp.identity import algorithms_version, global_generators_kept
from mvfexp.plain_data import pack_data
from mvfexp.search.result import INFEASIBLE
from mvfexp.study.outcomes import COUNTERS, UNSUCCESSFUL
from mvfexp.study.packed_instance import PackedInstance
from mvfexp.study.problem_record import SHIPPED
from mvfexp.study.store import Ending, open_store
from mvfexp.study.tasks import RunTask
from mvfexp.user_code.calls import Call
from mvfexp.user_code.importer import imports_undone_afterwards
from mvfexp.workers.process import DIED

if TYPE_CHECKING:
    from mvfexp.search.result import SearchResult


class Replay(NamedTuple):
    result: "SearchResult"
    ends_as_stored: bool


class StoredTask(NamedTuple):
    title: str
    task: RunTask
    ending: Ending
    code_version: str

    def replay(self) -> Replay:
        if self.ending.reason.startswith(DIED):
            warn(f"In the stored run {self.ending.reason}. So this process may now end too, without a word.")
        is_timed = self.task.limits.get("max_seconds") is not None and self.ending.status == "budget"
        is_counted = "evaluations" in self.ending.measures
        # A clock never stops at the same place twice, but the evaluations that it allowed do.
        limits = {"max_evaluations": int(self.ending.measures["evaluations"])} if is_timed and is_counted else {}
        result = self.search(**limits)
        if difference := _difference(result, self.ending):
            is_outdated = self.code_version != algorithms_version()
            cause = "mvfexp has changed since" if is_outdated else "Code of your own has changed, or is not repeatable"
            if is_timed:
                cause = "The run had a budget of seconds, and its algorithm may plan by that"
            warn(f"Today's code ends elsewhere than the stored run {self.task.task_id}: {difference}. {cause}.")
        return Replay(result, not difference)

    def search(self, **other_limits: int) -> "SearchResult":
        limits = self.task.limits | other_limits | ({"max_seconds": None} if other_limits else {})
        return search_here(replace(self.task, limits=limits))


def stored_run(folder: Path, run_id: str, config_dir: Path | None) -> StoredTask:
    """Any run in the folder, whether or not it is a part of the study today."""
    with open_store(folder) as store:
        parameters, ending, recipe = store.parameters(run_id), store.ending(run_id), store.recipe(run_id)
        if parameters is None or ending is None:
            raise InputError(f"{folder} holds no run {run_id!r}. A run's id is in the column run_id of its results.")
        best_known_id = store.best_known_id(run_id)
        instance = _instance(store.instance(best_known_id), parameters, config_dir)
        best_known = store.best_known_J(best_known_id)
    if recipe:
        stream_name, stored = recipe
        calls = {group: record and Call.from_record(record, config_dir) for group, record in stored["calls"].items()}
        limits = stored["limits"]
    else:
        stream_name, calls, limits = _from_first_format(parameters, config_dir)
    title = run_title(parameters["instance"], parameters["variant"], parameters["seed"])
    task = RunTask(run_id, instance, stream_name, parameters["seed"], calls, limits, best_known)
    return StoredTask(title, task, ending, parameters["code_version"])


def _instance(
    stored: tuple[dict[str, Any], bytes] | None, parameters: dict[str, Any], config_dir: Path | None
) -> PackedInstance:
    """Before the third format, an instance's fields stood among the parameters of its runs."""
    if stored:
        return PackedInstance.of_content(stored[1], Call.from_record(stored[0], config_dir))
    fields = {key.removeprefix("instance."): value for key, value in parameters.items() if key.startswith("instance.")}
    return PackedInstance.of_content(pack_data(fields), Call(SHIPPED["museum"], {}))


def search_here(task: RunTask) -> "SearchResult":
    with global_generators_kept(), imports_undone_afterwards():
        result = task.search()
    if result.doubt:
        warn(result.doubt)
    return result


def _difference(result: "SearchResult", stored: Ending) -> str:
    if stored.status == result.status == INFEASIBLE:
        return ""
    if stored.status in UNSUCCESSFUL:
        return f"J = {result.J:.10g}, where that ended as {stored.status} ({stored.reason})"
    today = result.counts()
    keys = [key for key in COUNTERS if key in stored.measures and today[key] != stored.measures[key]]
    # Another processor rounds otherwise.
    if not math.isclose(today["J"], stored.measures["J"], rel_tol=1e-9):
        keys.insert(0, "J")
    return ", ".join(f"{key} = {today[key]:.13g} against {stored.measures[key]:.13g}" for key in keys)


def _from_first_format(
    parameters: dict[str, Any], config_dir: Path | None
) -> tuple[str, dict[str, Call | None], dict[str, Any]]:
    """That format has the options' names and parameters but not their code, which is looked up as a command would."""
    from mvfexp.config.compose import compose_from_python
    from mvfexp.study.results.contents import options_in

    options = options_in(parameters)
    if config_dir is None and (own := [f"{group}={each['name']}" for group, each in options.items() if each["source"]]):
        raise InputError(f"This run's folder does not keep the code of {own[0]}. Name its folder with --config-dir.")
    keywords = {key: parameters.get(key) for key in LIMITS}
    for group, option in options.items():
        keywords |= {group: option["name"]} | {f"{group}.{key}": value for key, value in option["parameters"].items()}
    variant = compose_from_python(None, keywords, config_dir).variants[0]
    # A swept parameter stands in the name, as in `pulsing(k=2)`, but not in that of the random streams.
    base, _, swept = parameters["instance"].rpartition("(")
    is_swept = base and f"instance.{swept.partition('=')[0]}" in parameters
    return base if is_swept else parameters["instance"], variant.calls, variant.limits
