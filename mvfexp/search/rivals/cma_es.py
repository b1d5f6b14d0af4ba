"""CMA-ES, from the `cma` package."""

from functools import partial
from typing import Annotated

import cma
import numpy as np

from mvfexp.museum.control.plans.encodings import Encoding
from mvfexp.search.parameters import Between, Share
from mvfexp.search.rivals.black_box import BlackBox, Size
from mvfexp.search.run import Run


def cma_es(
    run: Run,
    encoding: Encoding = "slots",
    size: Size = 72,
    mean: Share = 0.2,
    sigma: Annotated[float, Between(1e-6, 1)] = 0.25,
    population: Annotated[int, Between(4, 10_000)] = 48,
) -> None:
    """Restarts with twice the population whenever it converges. The defaults are tuned for slots."""
    # With these the package draws from the run's stream, and neither reads nor writes a file.
    options = {"seed": np.nan, "verbose": -9, "signals_filename": "", "tolfun": 1e-9}
    options["randn"] = lambda *shape: run.rng.standard_normal(shape)
    with BlackBox(run, encoding, size) as box:
        while True:
            strategy = cma.CMAEvolutionStrategy([mean] * box.dimension, sigma, {**options, "popsize": int(population)})
            while not strategy.stop():
                points = strategy.ask()
                # Clipping reaches the bounds, where the best controls lie. The penalty keeps the mean near the box.
                inside = np.clip(points, 0.0, 1.0)
                strategy.tell(points, (box.losses(inside) + 1e-3 * np.sum((points - inside) ** 2, axis=1)).tolist())
            population *= 2


cma_es_epochs = partial(cma_es, encoding="epochs", size=24, mean=0.4, sigma=0.15, population=48)
