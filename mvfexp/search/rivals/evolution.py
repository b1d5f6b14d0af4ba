"""Differential evolution, from SciPy."""

from functools import partial
from typing import Annotated

import numpy as np
from scipy import optimize

from mvfexp.museum.control.plans.encodings import Encoding
from mvfexp.search.parameters import Between, Share
from mvfexp.search.rivals.black_box import BlackBox, Size
from mvfexp.search.run import Run

# SciPy redraws a coordinate that leaves the box, so a margin is its only way to reach the bounds of a control.
_MARGIN = 0.1


def differential_evolution(
    run: Run,
    encoding: Encoding = "slots",
    size: Size = 24,
    population: Annotated[int, Between(5, 10_000)] = 20,
    recombination: Share = 0.4,
) -> None:
    """The strategy best1bin with dithering. Starts again whenever it converges. The defaults are tuned for slots."""
    with BlackBox(run, encoding, size) as box:
        while True:
            optimize.differential_evolution(
                lambda columns: box.losses(np.clip(columns.T, 0.0, 1.0)),
                [(-_MARGIN, 1 + _MARGIN)] * box.dimension,
                init=run.rng.random((int(population), box.dimension)),
                recombination=recombination,
                maxiter=10**9,
                tol=1e-9,
                polish=False,
                vectorized=True,
                updating="deferred",
                rng=run.rng,
            )


differential_evolution_epochs = partial(
    differential_evolution, encoding="epochs", size=24, population=50, recombination=0.9
)
