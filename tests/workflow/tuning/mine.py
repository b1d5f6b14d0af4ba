"""A user's folder with an algorithm whose best setting is known, and a race on it without MLflow."""

from pathlib import Path

from mvfexp.workflow.tuning.request import request_from_overrides
from mvfexp.workflow.tuning.studies import Studies

# Its effort is least at x = 0.2, up to a noise of its own for each x and instance. `idle` has no effect.
BOWL = """
import random
import time

from mvfexp.meter import charge

def bowl(run, x=0.8, idle=0.5, breaks_above=1.0, stalls_above=1.0):
    if x > breaks_above:
        raise ZeroDivisionError("x is too large")
    if x > stalls_above:
        time.sleep(1000)
    noise = random.Random(f"{x} {run.instance.k}").uniform(0.9, 1.1)
    charge(round(noise * (200 + 2000 * abs(x - 0.2))))
"""


def write_bowl(write):
    write("my/bowls.py", BOWL)
    write("my/algorithm/bowl.yaml", "_target_: bowls.bowl\n")


def request_of(*overrides):
    return request_from_overrides(list(overrides), Path("my") if Path("my").is_dir() else None)


def studies_of(*overrides):
    return Studies(request_of(*overrides))
