"""Run the benchmarks and print each figure beside its aim."""

import argparse
import gc
import os
import platform
import sys
import time
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

DEFAULT = {
    "epochs": "solve_epoch beside HiGHS",
    "ipopt": "solve beside CasADi with IPOPT",
    "black_boxes": "solve beside CMA-ES and differential evolution",
    "subproblems": "the time of each kind of subproblem",
    "scaling": "a search over 10 times the epochs",
    "own_problem": "a search on a user's problem beside a bare loop",
    "tours": "compiled moves on tours beside the third release's",
    "release": "a search beside that of the first release",
    "overhead": "Python's share of a run, and seconds against evaluations",
    "compilation": "a first study, with nothing compiled, beside the third release",
    "studies": "whole studies beside Hydra and MLflow, and waiting times",
    "scale": "what the framework adds to 20,000 short runs",
}
ON_REQUEST = {
    "accuracy": "solve beside a finer grid and a CMA-ES polish, on 2 cores",
    "misses": "how often solve is beaten on fresh, nearly tied and extreme instances",
    "intervals": "what the 95% intervals cover, by simulation",
    "tracking": "the cost of MLflow's copy, up to 100,000 runs",
    "native": "our rivals beside dwave-samplers at equal seconds; install that first",
    "cycles": "the cycle-based subproblem beside IPOPT",
    "bounds": "how near certify gets, on 45 instances",
    "large_scale": "a study of 100,000 runs beside one of 20,000",
}
TITLES = DEFAULT | ON_REQUEST
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
LIBRARIES = ("mvfexp", "numba", "numpy", "scipy", "casadi", "cma", "hydra-core", "mlflow")


def main() -> None:
    listing = "\n".join(
        f"  {name:<13}{title}{' (on request)' * (name in ON_REQUEST)}" for name, title in TITLES.items()
    )
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="name", help="the benchmarks to run, from those below")
    names = parser.parse_args().names or list(DEFAULT)
    if unknown := [name for name in names if name not in TITLES]:
        parser.error(f"{unknown[0]!r} is unknown. Choose from {', '.join(TITLES)}.")

    # The libraries read these as they load, so nothing numerical is imported before.
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    from mvfexp.museum.search.warmup import compile_kernels

    sys.stdout.reconfigure(line_buffering=True)
    print(f"{processor()}, {os.cpu_count()} cores; {platform.platform()}")
    print(f"Python {platform.python_version()}, " + ", ".join(f"{name} {version(name)}" for name in LIBRARIES))
    compile_kernels()
    for name in names:
        print(f"\n== {name}: {TITLES[name]}")
        started, benchmark = time.perf_counter(), import_module(f"benchmarks.{name}")
        # A pass of the garbage collector over all that is imported takes as long as many searches do.
        gc.freeze()
        benchmark.main()
        print(f"({time.perf_counter() - started:.0f} s)")


def processor() -> str:
    """On Linux, `platform` knows the architecture only."""
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.processor() or platform.machine())


if __name__ == "__main__":
    main()
