"""Many local searches: from fresh starts, or from the best policy so far after a kick."""

from functools import partial

from mvfexp.control.plans.perturb import kicked_rows
from mvfexp.model.policy import Policy
from mvfexp.search.local import Choice, ListUpdate, Pivoting, improve
from mvfexp.search.neighbourhoods import Neighbourhood
from mvfexp.search.parameters import Share
from mvfexp.search.run import Run


def multi_start(
    run: Run, neighbourhood: Neighbourhood, pivoting: Pivoting, choice: Choice, list_update: ListUpdate
) -> None:
    """Search from one start after another. A start rule that repeats itself has nothing more to give."""
    start, previous = run.start, None
    while previous != start.J:
        run._improve(start)
        improve(run, start, neighbourhood, pivoting, choice, list_update)
        if run.exhausted:
            return
        start, previous = run.draw_start(), start.J
        if not run._settle_account():
            return


def iterated_local_search(
    run: Run,
    neighbourhood: Neighbourhood,
    pivoting: Pivoting,
    choice: Choice,
    list_update: ListUpdate,
    strength: Share = 0.6,
) -> None:
    """Kick the best policy, search from there, and keep the result if it is better.

    A kick changes the advertising of one epoch by about `strength`, and lets the later epochs follow. One that
    empties the exhibition is drawn again: it would hand most of the horizon to the tail solver, which is the yardstick.
    """
    search = partial(
        improve, run, neighbourhood=neighbourhood, pivoting=pivoting, choice=choice, list_update=list_update
    )
    best, _ = search(run.start)
    while not run.exhausted:
        kicked = Policy(run.instance, kicked_rows(run.instance.model, best.rows, strength, run.rng))
        if run._settle_account() and kicked.T > 0.95 * best.T:
            run._improve(kicked)
            best = max(best, search(kicked)[0], key=lambda policy: policy.J)
