"""A tuning from its first line to its files. Its folder's study is the confirmation; the trials' runs lie beside it."""

import json
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from mvfexp.errors import InputError, note
from mvfexp.formats import counted
from mvfexp.report.tuning.record import FILE_NAME, PAGE_NAME, PREFIX, Extent, Search
from mvfexp.study.manifest import write_whole
from mvfexp.study.plan import Plan
from mvfexp.workflow.session import Session
from mvfexp.workflow.study import Say
from mvfexp.workflow.tuning import option_files
from mvfexp.workflow.tuning.ranges import NumberRange, Range
from mvfexp.workflow.tuning.request import Request
from mvfexp.workflow.tuning.space import edges_of
from mvfexp.workflow.tuning.studies import Point, Studies

if TYPE_CHECKING:
    from mvfexp.workflow.tuning.result import Tuning


def prepare(request: Request, say: Say) -> Studies:
    """Refuse what can be refused, and say what will be done. This writes nothing."""
    if find_spec("optuna") is None:
        raise InputError("Tuning needs Optuna. Install mvfexp with its extra `tune`, or run: pip install optuna")
    studies = Studies(request)
    default, confirming = studies.default, studies.confirming(studies.baseline)
    for text in (*default.notes, *studies.notes):
        note(text)
    if default.settings.metric == "seconds":
        note("seconds vary from run to run, so another folder may find another winner.")
    say(
        f"{default.settings.name}: up to {counted(request.trials, 'trial')} for the least {default.settings.metric} on "
        f"{counted(len(default.instances), 'training instance')}; then the winner against "
        f"{default.variants[0].label} on {len(confirming.instances):,} others."
    )
    return studies


def carry_out(session: Session, studies: Studies) -> "Tuning":
    settings = studies.default.settings
    # So that the folder opens, should the search be interrupted.
    session.define(Plan(studies.confirming(studies.baseline)))
    _remove_earlier_files(session.runner.folder)
    winner, search = _search(session, studies)

    plan = Plan(studies.confirming(studies.baseline, winner))
    session.define(plan)
    session.compute(plan.runs, "Confirmation")
    results = session.finish(plan)

    from mvfexp.report.tuning.confirmation import Confirmation
    from mvfexp.workflow.tuning.result import Tuning

    folder = session.runner.folder / option_files.FOLDER
    title = f"From the tuning {settings.name!r}. Its tuning.json says whether this is any better than the default."
    default, best = plan.variants[0], plan.variants[-1]
    confirmation = Confirmation.of(results.judgement, settings.metric, best.label, default.label)
    tuned, stated = list(search.extents), studies.stated
    files = option_files.option_files(plan.study, tuned, stated, title)
    texts, usage, default_usage = dict(files.texts), files.usage(folder), None
    if not confirmation.recommends and best is not default:
        files = option_files.option_files(plan.study, [*tuned, *studies.baseline], stated, title, of_default=True)
        texts, default_usage = files.texts | texts, files.usage(folder)
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_whole(folder / name, text)
    tuning = Tuning(session.runner.folder, results, search, confirmation, list(texts), usage, default_usage)
    write_whole(tuning.folder / FILE_NAME, json.dumps(tuning.to_dict(), indent=1, allow_nan=False) + "\n")
    if settings.report:
        from mvfexp.report.tuning.page import write_page

        write_page(tuning.folder, results, search, confirmation, tuning.commands)
    session.publish(results)
    return tuning


def _search(session: Session, studies: Studies) -> tuple[Point, Search]:
    from mvfexp.workflow.tuning.race import SAMPLER, Race, optuna_silenced  # the only module that loads Optuna

    with optuna_silenced():
        race = Race(session.runner, studies)
        race.run()
    winner = studies.training(race.winner).variants[0]
    best = studies.tuned_values(winner)
    return race.winner, Search(
        extents={each.key: _extent(each) for each in studies.ranges},
        default=studies.tuned_values(studies.default.variants[0]),
        best=best,
        trials=race.trials,
        instances=[named.name for named in studies.default.instances],
        runs=race.run_count,
        by_shortfall=race.by_shortfall,
        sampler=SAMPLER | {"trials_at_once": studies.request.trials_at_once},
        edges=list(edges_of(studies, race.winner, best, race.trials)),
    )


def _extent(each: Range) -> Extent | None:
    return Extent(each.low, each.high, each.is_log, each.is_whole) if isinstance(each, NumberRange) else None


def _remove_earlier_files(folder: Path) -> None:
    """An earlier tuning's files would pass for this one's. Any other file among the options is the user's."""
    options = (folder / option_files.FOLDER).resolve()
    with suppress(OSError, ValueError, LookupError, TypeError):
        for name in json.loads((folder / FILE_NAME).read_text(encoding="utf-8"))["files"]:
            if (path := (options / name).resolve()).is_relative_to(options):
                path.unlink(missing_ok=True)
    for pattern in (FILE_NAME, PAGE_NAME, f"figures/{PREFIX}*", f"tables/{PREFIX}*"):
        for path in folder.glob(pattern):
            path.unlink()
