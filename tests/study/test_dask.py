from contextlib import ExitStack

import psutil
import pytest

from mvfexp import load_results
from tests.commands import free_port, has_ended, is_listening, started, wait_until
from tests.study.helpers import STALLING_START, assert_same_results, compute

pytestmark = pytest.mark.slow

STUDY = ("instance=short_run", "sweep.instance.k=[1,2,3]", "start=stalling", "replicates=6", "report=false")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def test_a_cluster_without_a_shared_disk_loses_a_worker_and_gives_the_local_results(workspace, tmp_path):
    workspace("my/stalling.py", STALLING_START)
    workspace("my/start/stalling.yaml", "_target_: stalling.start")
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    worker = ("distributed.cli.dask_worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny")

    with ExitStack() as stack:
        stack.enter_context(started("distributed.cli.dask_scheduler", *LOOPBACK, "--port", port, cwd=elsewhere))
        wait_until(lambda: is_listening(port))
        # The second worker joins once the first is stuck, so the first is certain to die in the middle of a run.
        doomed = stack.enter_context(started(*worker, cwd=elsewhere, env={"STALL_AT_K": "2.0"}))
        study = stack.enter_context(started("mvfexp", "-cd", "my", *STUDY, f"backend={address}", cwd=tmp_path))
        (mark,) = wait_until(lambda: list(elsewhere.glob("stalled-*")))
        stuck = psutil.Process(int(mark.name.removeprefix("stalled-")))
        survivor = stack.enter_context(started(*worker, cwd=elsewhere))
        wait_until(lambda: "Registered to" in survivor.log.read_text())
        doomed.kill()

        assert study.wait() == 0, study.log.read_text()
        wait_until(lambda: has_ended(stuck))
        assert not [child for child in survivor.children() if "resource_tracker" not in str(child.cmdline())]

    assert_same_results(load_results("results/adhoc"), compute(*STUDY, "results_dir=local")[0])


def test_dask_makes_a_local_cluster_by_default(workspace, tiny_study):
    results, _ = compute("backend=dask", "instance=pulsing", "sweep.choice=[first,last,random_uniform]")
    expected = load_results(tiny_study).runs.query("instance == 'pulsing' and seed == 0")
    assert list(results.runs["J"]) == list(expected["J"])


def test_a_scheduler_that_does_not_answer_is_named(workspace, monkeypatch):
    monkeypatch.setattr("mvfexp.workers.cluster._CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(ValueError, match=f"no Dask scheduler answers at {address}"):
        compute(f"backend={address}")
