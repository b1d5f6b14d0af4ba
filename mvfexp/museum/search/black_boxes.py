"""The black boxes on the museum's two encodings of a policy. The defaults are tuned for slots."""

from functools import partial
from typing import Annotated

from mvfexp.museum.control.plans.encodings import Encoding
from mvfexp.museum.model.instance import Instance
from mvfexp.search.parameters import Between, Share
from mvfexp.search.requirements import requires
from mvfexp.search.rivals.black_boxes import (
    CmaPopulation,
    Population,
    Sigma,
    draw_points,
    open_box,
    restart_cma_es,
    restart_evolution,
)
from mvfexp.search.run import Run

Size = Annotated[int, Between(1, 1000)]


@requires(problem=Instance)
def cma_es(
    run: Run,
    encoding: Encoding = "slots",
    size: Size = 72,
    mean: Share = 0.2,
    sigma: Sigma = 0.25,
    population: CmaPopulation = 48,
) -> None:
    with open_box(run, encoding=encoding, size=size) as box:
        restart_cma_es(box, run.rng, mean, sigma, population)


@requires(problem=Instance)
def differential_evolution(
    run: Run, encoding: Encoding = "slots", size: Size = 24, population: Population = 20, recombination: Share = 0.4
) -> None:
    with open_box(run, encoding=encoding, size=size) as box:
        restart_evolution(box, run.rng, population, recombination)


@requires(problem=Instance)
def random_search(run: Run, encoding: Encoding = "slots", size: Size = 6, skew: Share = 0.75) -> None:
    with open_box(run, encoding=encoding, size=size) as box:
        draw_points(box, run.rng, skew)


cma_es_epochs = partial(cma_es, encoding="epochs", size=24, mean=0.4, sigma=0.15, population=48)
differential_evolution_epochs = partial(
    differential_evolution, encoding="epochs", size=24, population=50, recombination=0.9
)
random_search_epochs = partial(random_search, encoding="epochs", size=12, skew=0.25)
