"""Our rivals beside the annealing of dwave-samplers, on maximum cuts at equal seconds.

It needs `pip install dwave-samplers`. It takes Gset's files and best_known.csv from the folder that the variable GSET
names, and else generated graphs.
"""

import os
import tempfile
from pathlib import Path

import dimod
from dwave.samplers import SimulatedAnnealingSampler

import mvfexp

SECONDS = 1.0
SWEEPS = 1000


def native_annealing(run) -> None:
    """Anneals again and again, with the library's default number of sweeps."""
    cuts, sampler = run.instance, SimulatedAnnealingSampler()
    model = dimod.BinaryQuadraticModel.from_numpy_vectors([0] * cuts.size, (*cuts.ends, cuts.weights), 0, "SPIN")
    while not run.exhausted:
        sample = sampler.sample(model, num_sweeps=SWEEPS, seed=int(run.rng.integers(2**31))).first.sample
        run.offer([int(sample[vertex]) for vertex in range(cuts.size)])


def main() -> None:
    sweep = {"algorithm": ["tabu_search", "simulated_annealing", "iterated_local_search", native_annealing]}
    if gset := os.environ.get("GSET"):
        settings = {"instance_files": Path(gset, "G*.txt"), "best_known": Path(gset, "best_known.csv"), "sweep": sweep}
    else:
        settings = {"problem.size": 800, "sweep": sweep | {"instance": ["generated_1..20"]}}
    with tempfile.TemporaryDirectory() as folder:
        shared = {"problem": "cuts", "choice": "oldest", "metric": "gap", "results_dir": folder, "report": False}
        results = mvfexp.run_study(max_seconds=SECONDS, **shared, **settings)
        print(f"{results.ranking.to_string(index=False)}\n\n{results.verdict}")
