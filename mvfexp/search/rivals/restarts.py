"""Many local searches: from fresh starts, or from the best solution so far after a perturbation."""

from mvfexp.search.adapter import DEFAULT_STRENGTH
from mvfexp.search.choices import Choice
from mvfexp.search.local import local_search
from mvfexp.search.parameters import Share
from mvfexp.search.pivoting import Pivoting
from mvfexp.search.requirements import requires
from mvfexp.search.run import Run
from mvfexp.search.walk import ListUpdate, Neighbourhood


@requires("parts", "apply")
def multi_start(
    run: Run, neighbourhood: Neighbourhood, pivoting: Pivoting, choice: Choice | None, list_update: ListUpdate
) -> None:
    """Search from one start after another. A start rule that repeats itself has nothing more to give."""
    start = run.start
    while True:
        local_search(start, neighbourhood, pivoting, choice, list_update)
        if run.exhausted:
            return
        start, previous = run.draw_start(), start
        if run.adapter.is_same(start, previous):
            return


@requires("parts", "apply", "perturb")
def iterated_local_search(
    run: Run,
    neighbourhood: Neighbourhood,
    pivoting: Pivoting,
    choice: Choice | None,
    list_update: ListUpdate,
    strength: Share = DEFAULT_STRENGTH,
) -> None:
    """Perturb the best solution, and search from there. Only a problem's own adapter can use `strength`."""
    local_search(run.start, neighbourhood, pivoting, choice, list_update)
    while not run.exhausted:
        if (perturbed := run.adapter.perturbed(run.best, strength, run.rng)) is not None:
            local_search(perturbed, neighbourhood, pivoting, choice, list_update)
