"""`solve` for a problem that has no solver of its own: the best of some runs of the rivals that it allows."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from mvfexp.config.catalogue import BUDGETS
from mvfexp.config.compose import compose_studies
from mvfexp.config.instances import NamedInstance
from mvfexp.errors import InputError
from mvfexp.formats import counted
from mvfexp.identity import global_generators_kept
from mvfexp.museum.solution_files import write_solution
from mvfexp.plain_data import for_json, pack_data, unpack_data
from mvfexp.problem import Problem, defines, fields_of
from mvfexp.report.plots.sheet import house_style
from mvfexp.search.local import local_search
from mvfexp.search.result import INFEASIBLE, SearchResult
from mvfexp.study.plan import Plan
from mvfexp.study.progress import Progress
from mvfexp.study.replay import search_here
from mvfexp.study.tasks import RunTask, StartCheckTask
from mvfexp.user_code.importer import imports_undone_afterwards

REPLICATES, EVALUATIONS = 3, 20_000


def solve_by_search(named: NamedInstance, overrides: list[str], config_dir: Path | None, folder: Path) -> None:
    study, *_ = compose_studies([*_defaults(type(named.instance), overrides), *overrides], config_dir)
    runs = Plan(study).runs
    with global_generators_kept(), imports_undone_afterwards():
        if complaint := StartCheckTask(runs[0].task()).perform().complaint:
            raise InputError(complaint)
    best = _best([run.task() for run in runs])
    instance, name = best.instance, f"{study.problem.name}: {named.full_name}"
    content = {"problem": study.problem.name, "instance": fields_of(instance), "J": best.J, "solution": best.solution}
    # Saved first, so that a fault in the user's `measures`, `table` or `draw` does not lose it.
    path = write_solution(for_json(unpack_data(pack_data(content))), name, folder)
    print(f"The best solution found for {name}\nJ = {best.J:.10g}")
    for measure, value in instance.measures(best.solution).items():
        print(f"{measure} = {value:.6g}")
    print(f"It is the best of {counted(len(runs), 'run')}, and is not proved to be optimal.\n")

    if hasattr(instance, "table"):
        table = pd.DataFrame(instance.table(best.solution))
        table.to_csv(path.with_suffix(".csv"), index=False)
        print(f"{table.to_string(index=False, float_format='{:.6g}'.format, col_space=10)}\n")
        print(f"Table:    {path.with_suffix('.csv')}")
    print(f"Solution: {path}")
    if defines(type(instance), "draw"):
        _draw(best, name, path)
        print(f"Picture:  {path.with_suffix('.png')}, and as a PDF beside it")


def _defaults(problem: type[Problem], overrides: list[str]) -> list[str]:
    """Overrides for what the user's own leave open."""
    stated = {word.lstrip("+").partition("=")[0].removeprefix("sweep.") for word in overrides}
    defaults = [] if "replicates" in stated else [f"replicates={REPLICATES}"]
    if stated.isdisjoint(BUDGETS):
        defaults.append(f"max_evaluations={EVALUATIONS}")
    if "algorithm" not in stated:
        defaults.append(f"sweep.algorithm=[{','.join(_algorithms(problem))}]")
    return defaults


def _algorithms(problem: type[Problem]) -> list[str]:
    algorithms = ["cma_es"] if defines(problem, "box") else []
    if defines(problem, "moves"):
        algorithms.append("iterated_local_search")
    if not algorithms:
        raise InputError(f"solve needs the method `moves` or `box`, which {problem.__name__} lacks, or algorithm=NAME.")
    return algorithms


def _best(tasks: list[RunTask]) -> SearchResult:
    """A last search has no budget, since on a large instance the runs' may end before a local optimum."""
    results = []
    with Progress("Runs", "run", len(tasks)) as progress:
        for task in tasks:
            results.append(search_here(task))
            progress.advance([results[-1].seconds])
    instance = results[0].instance
    if not (feasible := [result for result in results if result.status != INFEASIBLE]):
        raise InputError(
            f"None of the {counted(len(results), 'run')} found a feasible solution. Raise the penalty in `value`, or "
            "the budget, or give a feasible start."
        )
    best = max(feasible, key=lambda result: result.J if instance.maximise else -result.J)
    if defines(type(instance), "moves"):
        return local_search(best.solution, choice="oldest", instance=instance)
    return best


def _draw(best: SearchResult, name: str, path: Path) -> None:
    with house_style():
        figure = Figure(figsize=(6.6, 3.6), layout="constrained")
        figure.suptitle(f"{name}: J = {best.J:,.7g}, not proved to be optimal", wrap=True)
        best.instance.draw(best.solution, figure.subplots())
        for kind in ("png", "pdf"):
            figure.savefig(path.with_suffix(f".{kind}"), dpi=200)
