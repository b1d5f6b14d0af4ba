import subprocess
import sys

import numba
import numpy as np
import pytest

from mvfexp.clock import Stopwatch
from mvfexp.museum.search import starts
from mvfexp.search.run import execute
from tests.cases import NAMED

# In a new process, where no other test has loaded a kernel.
SCRIPT = """
import gc
from mvfexp.museum.search.warmup import compile_kernels
from tests.search.test_rivals import RIVALS, run, starts

def loaded():
    return {(k.__name__, s) for k in gc.get_objects() if type(k).__name__ == "CPUDispatcher" for s in k.signatures}

def loaded_by_runs(option, rivals, start=starts.random):
    compile_kernels([option])
    before = loaded()
    for name in ("finale", "settling", "closes_early"):
        for rival in rivals:
            run(RIVALS[rival], name, 20_000, start).policy.arc_table()
    return {name for name, _ in before}, sorted(name for name, _ in loaded() - before)

ready, late = loaded_by_runs(("choice", "mine.longest"), ["multi_start-cycle_preserving"], starts.threshold)
assert "best_transition" in ready and not late, late
assert not ready & {"best_cycle", "evaluate", "sequence_rows", "_optimal_value"}
for option, rivals, start in [
    (("start", "mvfexp.museum.search.starts.greedy"), ["multi_start-cycle_preserving"], starts.greedy),
    (("algorithm", "mvfexp.museum.search.black_boxes.cma_es_epochs"), ["cma_es-epochs"], starts.constant),
    (("algorithm", "mine.anything"), RIVALS, starts.periodic),
]:
    ready, late = loaded_by_runs(option, rivals, start)
    print(late)
assert "_optimal_value" in ready
"""


@pytest.mark.slow
def test_only_the_kernels_that_the_options_reach_are_loaded_before_the_runs(pytestconfig):
    finished = subprocess.run([sys.executable, "-c", SCRIPT], cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert (finished.returncode, finished.stdout.split()) == (0, ["[]"] * 3), finished.stderr + finished.stdout


@pytest.mark.slow
def test_a_users_own_compilation_is_off_the_runs_clock(monkeypatch):
    def algorithm(run):
        watch = Stopwatch()
        numba.njit(lambda x: x + 1)(1)
        readings.append(watch.read())

    # A clock on which each step of compiling takes a second, and nothing else takes any time.
    readings, rng = [], np.random.default_rng(0)
    with numba.core.event.install_recorder("numba:run_pass") as passes:
        monkeypatch.setattr("mvfexp.clock._cpu_time", lambda: float(len(passes.buffer)))
        execute(algorithm, NAMED["pulsing"], starts.constant, rng, rng)
    assert passes.buffer
    assert readings == pytest.approx([0], abs=1e-9)
