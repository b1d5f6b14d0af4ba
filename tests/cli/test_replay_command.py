import json
import math
import re
import shlex
import warnings
from pathlib import Path

import pandas as pd
import pytest

from mvfexp import load_results
from mvfexp.museum.model.verification import verify
from tests.study.helpers import compute

pytestmark = pytest.mark.slow

FIRST_FORMAT = Path(__file__).parents[1] / "study" / "format_1"
RULE = """
def share(candidates):
    return {share}

def pick(candidates, rng):
    {line}
    return int(share(candidates) * (len(candidates) - 1))
"""


def write_rule(workspace, share="0.5", line="pass"):
    workspace("my/choice/own.yaml", "_target_: replayed_rule.pick")
    workspace("my/replayed_rule.py", RULE.format(share=share, line=line))


def test_a_replay_writes_its_steps_policy_and_picture(mvfexp_cli, tiny_study, tmp_path):
    run = load_results(tiny_study).runs.query("choice == 'random_uniform'").iloc[-1]
    finished = mvfexp_cli("replay", tiny_study, run["run_id"], "--out", "seen")
    assert (finished.returncode, finished.stderr) == (0, "")
    assert "as stored" in finished.stdout
    stem = f"{tmp_path}/seen/{run['run_id']}"
    assert verify(json.loads(Path(f"{stem}-policy.json").read_text())) == pytest.approx(run["J"])
    assert len(pd.read_csv(f"{stem}-steps.csv")) == run["subproblems"]
    assert Path(f"{stem}.png").read_bytes().startswith(b"\x89PNG")


def test_a_failure_gives_the_command_that_shows_its_traceback_and_stops_at_a_breakpoint(workspace, mvfexp_cli):
    write_rule(workspace, share="1 / 0")
    failed = mvfexp_cli("--config-dir", "my", "choice=own")
    command = shlex.split(re.search(r"-m mvfexp (replay .*)", failed.stderr)[1])

    shown = mvfexp_cli(*command)
    assert shown.returncode == 1
    assert re.search(r"(?s)in pick.*in share\n +return 1 / 0.*ZeroDivisionError", shown.stderr)

    write_rule(workspace, line="breakpoint()")
    debugged = mvfexp_cli(*command, input="p 'listed', len(candidates)\nquit\n")
    assert re.search(r"\('listed', \d+\)", debugged.stdout)


def test_a_replay_says_when_todays_code_ends_elsewhere(workspace):
    write_rule(workspace, share="0")
    results, _ = compute("choice=own")
    write_rule(workspace, share="1.0")
    with pytest.warns(UserWarning, match="ends elsewhere .* Code of your own has changed"):
        results.replay(results.runs["run_id"][0])


def test_a_released_run_is_replayed_from_its_own_start_and_any_other_end_is_told():
    results = load_results(FIRST_FORMAT)
    for run in results.runs.query("replicate == 1").itertuples():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            again = results.replay(run.run_id)
        assert pytest.approx(run.J_start, rel=1e-9) == again.start.J
        # Version II has since learnt to go on with a tail where it stopped, so only `best` must end as it did.
        assert run.pivoting != "best" or pytest.approx(run.J, rel=1e-9) == again.policy.J
        counts = (again.iterations, again.subproblems, again.evaluations)
        is_same = counts == (run.iterations, run.subproblems, run.evaluations) and math.isclose(
            again.J, run.J, rel_tol=1e-12
        )
        told = [each for each in caught if re.search("ends elsewhere .* mvfexp has changed since", str(each.message))]
        assert len(told) == (0 if is_same else 1)


def test_an_unknown_run_is_refused(mvfexp_cli, tiny_study):
    refused = mvfexp_cli("replay", tiny_study, "0123")
    assert refused.returncode == 2
    assert "holds no run '0123'" in refused.stderr


def test_a_run_on_another_problem_is_replayed_with_its_solution_and_picture(workspace, mvfexp_cli):
    results, _ = compute("problem=tours", "problem.size=30")
    (run,) = results.runs.itertuples()
    replayed = mvfexp_cli("replay", results.folder, run.run_id)
    assert replayed.returncode == 0, replayed.stderr
    assert f"local_optimum, as stored.\nJ = {run.J:.10g}, from {run.J_start:.10g}" in replayed.stdout
    files = results.folder / "replays"
    assert json.loads((files / f"{run.run_id}-solution.json").read_text()) == list(results.solution(run.run_id))
    assert (files / f"{run.run_id}.png").read_bytes()[1:4] == b"PNG"
