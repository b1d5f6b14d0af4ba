"""Many local searches: from fresh starts, or from the best policy so far after a perturbation."""

from mvfexp.museum.control.plans.perturb import perturbed_rows
from mvfexp.museum.model.policy import Policy
from mvfexp.museum.search.solvers import Solver
from mvfexp.search.choices import Choice
from mvfexp.search.local import local_search
from mvfexp.search.parameters import Share
from mvfexp.search.pivoting import Pivoting
from mvfexp.search.run import Run
from mvfexp.search.walk import ListUpdate


def multi_start(
    run: Run, neighbourhood: Solver, pivoting: Pivoting, choice: Choice | None, list_update: ListUpdate
) -> None:
    """Search from one start after another. A start rule that repeats itself has nothing more to give."""
    start, previous = run.start, None
    while previous != start.J:
        local_search(start, neighbourhood, pivoting, choice, list_update)
        if run.exhausted:
            return
        start, previous = run.draw_start(), start.J


def iterated_local_search(
    run: Run,
    neighbourhood: Solver,
    pivoting: Pivoting,
    choice: Choice | None,
    list_update: ListUpdate,
    strength: Share = 0.6,
) -> None:
    """Perturb the best policy, and search from there.

    A perturbation changes the advertising of one epoch by about `strength`, and lets the later epochs follow. One that
    empties the exhibition is drawn again: it would hand most of the horizon to the tail solver, which is the yardstick.
    """
    local_search(run.start, neighbourhood, pivoting, choice, list_update)
    while not run.exhausted:
        perturbed = Policy(run.instance, perturbed_rows(run.instance.model, run.best.rows, strength, run.rng))
        if perturbed.T > 0.95 * run.best.T:
            local_search(perturbed, neighbourhood, pivoting, choice, list_update)
