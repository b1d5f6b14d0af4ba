"""`python -m mvfexp replay FOLDER RUN_ID`: one stored run again, in this process, step by step."""

import math
import sys
import traceback
from argparse import ArgumentParser
from bdb import BdbQuit
from pathlib import Path
from typing import TYPE_CHECKING

from mvfexp.errors import InputError
from mvfexp.formats import J_in_caption, counted, joined
from mvfexp.problem import defines

if TYPE_CHECKING:
    from mvfexp.museum.search.result import PolicyResult
    from mvfexp.search.result import SearchResult
    from mvfexp.study.replay import Replay

RUN_FAILED = 1
_STEPS_SHOWN = 40


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp replay",
        description="Run a stored run again, here, with today's code. breakpoint() works, and an error shows its "
        "traceback. Code of your own is read from its file if that is still there, or else from the study's folder.",
    )
    parser.add_argument("folder", type=Path, help="the study's folder, such as results/choice_rules")
    parser.add_argument("run_id", help="from the column run_id, or from the run's description in MLflow")
    parser.add_argument("-o", "--out", type=Path, help="where the files go; by default FOLDER/replays")
    parser.add_argument("-cd", "--config-dir", type=Path, help="where your own modules now are")
    options = parser.parse_args(argv)

    from mvfexp.study.manifest import read_manifest
    from mvfexp.study.replay import stored_run

    read_manifest(options.folder)  # refuses what is no study
    stored = stored_run(options.folder, options.run_id, options.config_dir)
    try:
        replay = stored.replay()
    except BdbQuit:
        return RUN_FAILED
    except (Exception, SystemExit):
        traceback.print_exc()
        print(f"\nThe run {stored.title} failed.", file=sys.stderr)
        return RUN_FAILED
    _print(stored.title, replay)
    folder = options.out or options.folder / "replays"
    try:
        _save(stored.title, replay.result, folder, options.run_id)
    except OSError as error:
        raise InputError(f"The files cannot be written to {folder}: {error}. Choose another with --out.") from error
    return 0


def _print(title: str, replay: "Replay") -> None:
    result = replay.result
    print(f"{title}: {result.status}{', as stored.' if replay.ends_as_stored else ''}")
    efforts = {"move": result.iterations, "subproblem": result.subproblems, "evaluation": result.evaluations}
    spent = joined([counted(int(count), noun) for noun, count in efforts.items() if not math.isnan(count)])
    J_start = result.counts()["J_start"]
    end = f"J = {result.J:.10g}" if result.trace else "No feasible solution"
    print(f"{end}, from {'an infeasible start' if math.isnan(J_start) else format(J_start, '.10g')}, after {spent}.\n")
    if not result.steps.empty:
        print(result.steps.to_string(max_rows=_STEPS_SHOWN, min_rows=_STEPS_SHOWN), end="\n\n")


def _save(title: str, result: "SearchResult", folder: Path, run_id: str) -> None:
    from mvfexp.museum.search.result import PolicyResult
    from mvfexp.search.adapter import adapter_for

    adapter = adapter_for(result.instance)
    noun = adapter.solution_nouns[0]
    folder.mkdir(parents=True, exist_ok=True)
    steps, solution = folder / f"{run_id}-steps.csv", folder / f"{run_id}-{noun}.json"
    result.steps.to_csv(steps, index=False)
    print(f"Steps:    {steps}")
    if not result.trace:
        return
    solution.write_text(adapter.text(adapter.pack(result.solution)), encoding="utf-8")
    print(f"{noun.capitalize() + ':':<10}{solution}")
    if defines(type(result.instance), "draw"):
        paths = {kind: folder / f"{run_id}.{kind}" for kind in ("png", "pdf")}
        if isinstance(result, PolicyResult):
            _draw_search(title, result, paths)
        else:
            _draw_solutions(title, result, paths)
        print(f"Picture:  {paths['png']}, and as a PDF beside it")


def _draw_search(title: str, result: "PolicyResult", paths: dict[str, Path]) -> None:
    from mvfexp.museum.search_pictures import search_picture
    from mvfexp.report.plots.sheet import house_style

    with house_style():
        picture = search_picture(result, title)
        for kind, path in paths.items():
            path.write_bytes(picture.render(kind))


def _draw_solutions(title: str, result: "SearchResult", paths: dict[str, Path]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    shown = {"Start": (result.start, result.counts()["J_start"]), "Result": (result.solution, result.J)}
    for part, (name, (solution, J)) in zip(figure.subfigures(1, 2, squeeze=False)[0], shown.items(), strict=True):
        part.suptitle(f"{name}: {J_in_caption(J)}")
        result.instance.draw(solution, part.subplots())
    for path in paths.values():
        figure.savefig(path)
