"""The examples of docs/extending.md, as written there, from a folder outside the checkout."""

import re
import subprocess
import sys

from mvfexp import load_results
from mvfexp.museum.model.verification import verify
from tests.commands import ROOT, environment
from tests.study.helpers import assert_same_results, compute

PAGE = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"```(?:python|yaml)\n# (\S+)\n(.*?)```", PAGE, re.DOTALL))


def test_a_choice_rule_and_a_start_take_at_most_ten_lines_each():
    for names in (("my/rules.py", "my/choice/longest.yaml"), ("my/starts.py", "my/start/bursts.yaml")):
        assert sum(FILES[name].count("\n") for name in names) <= 10


def test_the_documented_ideas_run_in_parallel(workspace, mvfexp_cli):
    for name, text in FILES.items():
        workspace(name, text)

    finished = mvfexp_cli("--config-dir", "my", "+experiment=ideas", "n_jobs=2", "report=false")

    assert finished.returncode == 0, finished.stderr
    results = load_results("results/ideas")
    runs = results.runs
    assert len(runs) == 2 * (2 * 2 + 1) * 2
    for run in runs.itertuples():
        assert abs(verify(results.policy(run.run_id).to_dict()) - run.J) <= 1e-9 * run.J_scale
    rival = runs[runs["algorithm"] == "best_constant"]
    assert set(rival["status"]) == {"budget"}
    assert set(rival["choice"]) == {"-"}
    assert (rival["evaluations"] >= 20000).all()
    # Each idea has an effect of its own.
    paths = results.traces.groupby("run_id")["J"].agg(tuple)
    assert paths[runs.query("instance == 'pulsing' and algorithm == 'local_search'")["run_id"]].nunique() == 8
    own_moves = results.traces[results.traces["run_id"].isin(runs.query("neighbourhood == 'first_epoch'")["run_id"])]
    assert "cycle" in set(own_moves["kind"])


def test_the_documented_parts_of_a_search_run_on_local_and_on_dask_workers_alike(workspace):
    for name, text in FILES.items():
        workspace(name, text)
    study = (
        *("instance=ringing", "max_evaluations=12000", "tolerance=1e-6", "choice=nearby"),
        *("sweep.algorithm=[multi_start,restarts]", "sweep.choice.least_share=[1e-6,1]"),
        *("sweep.pivoting=[first_optimal,best_of_few]", "sweep.list_update=[complete,one_pass]"),
    )

    local, _ = compute(*study)

    assert set(local.runs["status"]) == {"budget"}
    paths = local.runs.assign(path=local.runs["run_id"].map(local.traces.groupby("run_id")["J"].agg(tuple)))
    ours, theirs = (
        sorted(group[["path", "iterations", "subproblems"]].itertuples(index=False))
        for _, group in paths.groupby("algorithm")
    )
    assert ours == theirs
    assert len({row.path for row in ours}) == len(ours) == (2 + 1) * 2
    assert_same_results(compute(*study, "backend=dask", "results_dir=dask")[0], local)


def test_local_search_takes_the_documented_function_itself(workspace):
    for name in ("my/rules.py", "try_longest.py"):
        workspace(name, FILES[name])
    script = [sys.executable, "try_longest.py"]
    assert float(subprocess.run(script, env=environment(), capture_output=True, check=True).stdout) > 0
