"""`mvfexp.tune`. Hydra, Optuna and the solvers load on the first call, and not with this name."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, overload

from mvfexp.config.catalogue import Folder
from mvfexp.errors import warn
from mvfexp.report.tuning.record import PAGE_NAME
from mvfexp.workflow.python import as_call, say

if TYPE_CHECKING:
    from mvfexp.workflow.tuning.result import Tuning


@overload
def tune(experiment: str | None = None, *, dry_run: Literal[True], **settings: Any) -> None: ...
@overload
def tune(
    experiment: str | None = None,
    *,
    space: Mapping[str, Any] | None = None,
    config_dir: Folder | None = None,
    **settings: Any,
) -> "Tuning": ...
def tune(
    experiment: str | None = None,
    *,
    space: Mapping[str, Any] | None = None,
    config_dir: Folder | None = None,
    **settings: Any,
) -> "Tuning | None":
    """Search `space` for the least `metric`, and compare the winner with the default on instances of its own.

    A range is a text in Hydra's grammar, or a list to choose from. The other keywords are those of `run_study`, and
    `trials`, `trials_at_once`, `train`, `confirm` and `baseline`:

        tune(choice="random_early", space={"choice.p": "interval(0.02,1)"}, metric="subproblems", name="mine")
    """
    from mvfexp.workflow.session import open_session
    from mvfexp.workflow.tuning.procedure import carry_out, prepare
    from mvfexp.workflow.tuning.request import request_from_keywords

    studies = prepare(
        request_from_keywords(experiment, {} if space is None else space, settings, config_dir or None), say
    )
    if (composed := studies.default.settings).dry_run:
        return None
    command = as_call("tune", experiment, **({"space": space} if space else {}), config_dir=config_dir, **settings)
    with open_session(composed, command) as session:
        tuning = carry_out(session, studies)
        session.wait_for_mlflow()
    if composed.report:
        say(f"Page: {tuning.folder / PAGE_NAME}")
    for text in filter(None, (*tuning.warnings, session.report_problem)):
        warn(text)
    return tuning
