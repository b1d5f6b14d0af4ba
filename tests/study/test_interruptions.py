import os
import resource
import signal
from pathlib import Path

import pytest

from mvfexp import load_results
from mvfexp.study.runner import stored_runs
from tests.commands import has_ended, started, wait_until
from tests.study.helpers import STALLING_START, assert_logged_once, assert_same_results, compute

STUDY = ("instance=short_run", "sweep.instance.k=[1,2,3,4,5]", "start=stalling", "replicates=4", "report=false")
COMMAND = ("--config-dir", "my", *STUDY, "n_jobs=1")
# A terminal sends Ctrl-C to the whole process group; a batch system or `kill` signals one process.
BLOWS = {
    2.0: (os.killpg, signal.SIGINT, 130),
    3.0: (os.kill, signal.SIGTERM, 143),
    4.0: (os.kill, signal.SIGKILL, -signal.SIGKILL),
}


@pytest.mark.slow
def test_a_study_survives_ctrl_c_sigterm_sigkill_and_a_full_disk(workspace, tmp_path, mvfexp_cli):
    workspace("my/stalling.py", STALLING_START)
    workspace("my/start/stalling.yaml", "_target_: stalling.start")

    for k, (send, number, status) in BLOWS.items():
        with started("mvfexp", *COMMAND, cwd=tmp_path, env={"STALL_AT_K": str(k)}) as study:
            wait_until(lambda: list(tmp_path.glob("stalled-*")))[0].unlink()
            # The worker begins its next run while the command is still saving the last.
            wait_until(lambda k=k: len(stored_runs(Path("results/adhoc"))) >= 4 * (k - 1))
            family = study.children(recursive=True)
            assert len(family) == 4  # the worker, MLflow's process, and loky's two that clean up after them
            send(study.pid, number)
            assert study.wait() == status
            wait_until(lambda family=family: all(map(has_ended, family)))
        assert "Traceback" not in study.log.read_text()
        assert len(load_results("results/adhoc").runs) == 4 * (k - 1)

    # A limit on the size of files fails writes as a full disk does, and needs no rights to mount one.
    room = Path("results/adhoc/runs.db").stat().st_size
    full = mvfexp_cli(*COMMAND, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert full.returncode == 2
    assert "If the disk is full" in full.stderr
    assert "Traceback" not in full.stderr

    assert mvfexp_cli(*COMMAND).returncode == 0
    results = load_results("results/adhoc")
    assert_same_results(results, compute(*STUDY, "results_dir=clean")[0])
    assert_logged_once(results, "results/mlflow.db")
