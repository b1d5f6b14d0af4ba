"""`python -m mvfexp replay FOLDER RUN_ID`: one stored run again, in this process, step by step."""

import sys
import traceback
from argparse import ArgumentParser
from bdb import BdbQuit
from pathlib import Path
from typing import TYPE_CHECKING

from mvfexp.errors import InputError

if TYPE_CHECKING:
    from mvfexp.study.replay import Replay

RUN_FAILED = 1
_STEPS_SHOWN = 40


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="python -m mvfexp replay",
        description="Run a stored run again, here, with today's code. breakpoint() works, and an error shows its "
        "traceback. A rule of your own is read from its file if that is still there, or else from the study's folder.",
    )
    parser.add_argument("folder", type=Path, help="the study's folder, such as results/choice_rules")
    parser.add_argument("run_id", help="from the column run_id, or from the run's description in MLflow")
    parser.add_argument("-o", "--out", type=Path, help="where the files go; by default FOLDER/replays")
    parser.add_argument("-cd", "--config-dir", type=Path, help="where your own rules now are")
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
        _save(stored.title, replay, folder, options.run_id)
    except OSError as error:
        raise InputError(f"The files cannot be written to {folder}: {error}. Choose another with --out.") from error
    return 0


def _print(title: str, replay: "Replay") -> None:
    result = replay.result
    print(f"{title}: {result.status}" + ", as stored." * replay.ends_as_stored)
    print(
        f"J = {result.policy.J:.10g}, from {result.start.J:.10g}, after {result.iterations:,} moves, "
        f"{result.subproblems:,} subproblems and {result.evaluations:,} evaluations.\n"
    )
    if not result.steps.empty:
        print(result.steps.to_string(max_rows=_STEPS_SHOWN, min_rows=_STEPS_SHOWN), end="\n\n")


def _save(title: str, replay: "Replay", folder: Path, run_id: str) -> None:
    from mvfexp.museum.policy_file import policy_text
    from mvfexp.museum.search_pictures import search_picture
    from mvfexp.report.plots.sheet import house_style

    folder.mkdir(parents=True, exist_ok=True)
    steps, policy = folder / f"{run_id}-steps.csv", folder / f"{run_id}-policy.json"
    replay.result.steps.to_csv(steps, index=False)
    policy.write_text(policy_text(replay.result.policy.to_dict()), encoding="utf-8")
    with house_style():
        picture = search_picture(replay.result, title)
        for kind in ("png", "pdf"):
            (folder / f"{run_id}.{kind}").write_bytes(picture.render(kind))
    print(f"Steps:   {steps}\nPolicy:  {policy}\nPicture: {folder / f'{run_id}.png'}, and as a PDF beside it")
