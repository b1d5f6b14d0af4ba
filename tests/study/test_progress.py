import pytest

from mvfexp.study import progress
from tests.study.helpers import compute

SLOW_START = """
import time

def start(instance, rng):
    time.sleep(3 if instance.k == 3 else 0)
    return 0.25 * instance.v_bar
"""


@pytest.mark.slow
def test_a_run_far_slower_than_the_rest_is_named_once_with_the_settings_that_bound_it(workspace, monkeypatch, capsys):
    workspace("my/slow_start.py", SLOW_START)
    workspace("my/start/slow.yaml", "_target_: slow_start.start")
    monkeypatch.setattr(progress, "_SLOW_SECONDS", 1)
    monkeypatch.setattr(progress, "_SLOW_FACTOR", 5)
    compute("instance=short_run", "sweep.instance.k=[1,2,3]", "start=slow")
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "Still running" in line]
    assert "short_run(k=3)" in line
    assert "max_evaluations" in line
    assert "timeout" in line
