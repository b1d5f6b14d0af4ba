import subprocess
import sys

# In a new process, where no other test has loaded a kernel.
SCRIPT = """
import gc
from mvfexp.museum.search.warmup import compile_kernels
from tests.search.test_rivals import RIVALS, run, starts

def loaded():
    return {(k.__name__, s) for k in gc.get_objects() if type(k).__name__ == "CPUDispatcher" for s in k.signatures}

compile_kernels()
before = loaded()
for name in ("finale", "settling", "closes_early"):
    for rival in RIVALS.values():
        run(rival, name, 20_000)
    for start in (starts.constant, starts.threshold, starts.periodic, starts.greedy):
        run(RIVALS["multi_start-reputation_preserving"], name, 20_000, start)
assert before
print(sorted(name for name, _ in loaded() - before))
"""


def test_no_run_compiles_or_loads_a_kernel_on_its_clock(pytestconfig):
    finished = subprocess.run([sys.executable, "-c", SCRIPT], cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert finished.stdout.strip() == "[]", finished.stderr
