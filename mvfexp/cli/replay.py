"""`python -m mvfexp replay FOLDER RUN_ID`: one stored run again, in this process, step by step."""

import io
import sys
import traceback
from argparse import ArgumentParser
from bdb import BdbQuit
from pathlib import Path
from typing import TYPE_CHECKING

from mvfexp.errors import InputError
from mvfexp.formats import counted
from mvfexp.problem import defines

if TYPE_CHECKING:
    from mvfexp.search.result import SearchResult
    from mvfexp.study.replay import Replay

RUN_FAILED = 1
_STEPS_SHOWN = 40
_PICTURES = ("png", "pdf")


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
    print(
        f"J = {result.J:.10g}, from {result.trace[0].J:.10g}, after {counted(result.iterations, 'move')}, "
        f"{counted(result.subproblems, 'subproblem')} and {counted(result.evaluations, 'evaluation')}.\n"
    )
    if not result.steps.empty:
        print(result.steps.to_string(max_rows=_STEPS_SHOWN, min_rows=_STEPS_SHOWN), end="\n\n")


def _save(title: str, result: "SearchResult", folder: Path, run_id: str) -> None:
    from mvfexp.museum.model.instance import Instance
    from mvfexp.search.adapter import adapter_for

    adapter, is_museum = adapter_for(result.instance), isinstance(result.instance, Instance)
    noun = "policy" if is_museum else "solution"
    folder.mkdir(parents=True, exist_ok=True)
    steps, solution = folder / f"{run_id}-steps.csv", folder / f"{run_id}-{noun}.json"
    result.steps.to_csv(steps, index=False)
    solution.write_text(adapter.text(adapter.pack(result.solution)), encoding="utf-8")
    print(f"Steps:    {steps}\n{noun.capitalize() + ':':<10}{solution}")
    if defines(type(result.instance), "draw"):
        for kind, content in (_search_pictures if is_museum else _solution_pictures)(title, result).items():
            (folder / f"{run_id}.{kind}").write_bytes(content)
        print(f"Picture:  {folder / f'{run_id}.png'}, and as a PDF beside it")


def _search_pictures(title: str, result: "SearchResult") -> dict[str, bytes]:
    from mvfexp.museum.search_pictures import search_picture
    from mvfexp.report.plots.sheet import house_style

    with house_style():
        picture = search_picture(result, title)
        return {kind: picture.render(kind) for kind in _PICTURES}


def _solution_pictures(title: str, result: "SearchResult") -> dict[str, bytes]:
    from matplotlib.figure import Figure

    figure, files = Figure(figsize=(9, 4), layout="constrained"), {kind: io.BytesIO() for kind in _PICTURES}
    figure.suptitle(title, parse_math=False)
    shown = {"Start": (result.start, result.trace[0].J), "Result": (result.solution, result.J)}
    for part, (name, (solution, J)) in zip(figure.subfigures(1, 2), shown.items(), strict=True):
        part.suptitle(f"{name}: J = {J:,.6g}")
        result.instance.draw(solution, part.subplots())
    for kind, file in files.items():
        figure.savefig(file, format=kind)
    return {kind: file.getvalue() for kind, file in files.items()}
