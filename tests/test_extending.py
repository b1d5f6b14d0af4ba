"""The examples of the manual's pages on extending, as written there, from a folder outside the checkout."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from mvfexp import load_results
from mvfexp.museum.model.verification import verify
from tests.commands import ROOT, environment
from tests.study.helpers import assert_same_results, compute

OPTIONS = {
    "choice/nearby": "memory.Nearby",
    "start/bursts": "starts.bursts",
    "neighbourhood/first_epoch": "neighbourhoods.first_epoch",
    "pivoting/best_of_few": "pivots.best_of_few\n_ignores_: [choice]",
    "list_update/one_pass": "lists.OnePass",
    "algorithm/simplex": "algorithms.simplex\n_needs_: [max_evaluations]",
    "algorithm/late_acceptance": "late.late_acceptance\n_needs_: [max_evaluations]",
    "algorithm/restarts": "restarts.restarts\n_needs_: [max_evaluations]",
}


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def command_of(name):
    return shlex.split(re.search(r"```sh\npython -m mvfexp (.*)", page(name))[1])


@pytest.fixture(autouse=True)
def _examples(workspace):
    for name in ("extending.md", "problems.md", "outside.md"):
        for file, text in re.findall(r"```(?:python|yaml)\n# (\S+)\n(.*?)```", page(name), re.DOTALL):
            workspace(file, text)
    for option, target in OPTIONS.items():
        workspace(f"my/{option}.yaml", f"_target_: {target}\n")


@pytest.mark.slow
def test_the_first_rule_takes_the_longest_interval(mvfexp_cli):
    finished = mvfexp_cli(*command_of("extending.md"), "n_jobs=1", "report=false")
    assert finished.returncode == 0, finished.stderr
    results = load_results("results/adhoc")
    run_id = results.runs.set_index("choice")["run_id"]["longest"]
    longest = max(second.end_time - first.start_time for first, second in results.start_policy(run_id).cycles)
    step = results.first_steps(run_id).iloc[0]
    assert step["end_time"] - step["start_time"] == pytest.approx(longest, rel=1e-5)


@pytest.mark.slow
def test_the_documented_ideas_each_have_an_effect():
    results, _ = compute(
        *("instance=pulsing", "max_evaluations=20000", "sweep.algorithm=[local_search,simplex]"),
        *("sweep.neighbourhood=[cycle_preserving,first_epoch]", "sweep.choice=[first,longest]"),
        "sweep.start=[random,bursts]",
    )
    runs = results.runs
    assert len(runs) == (2 * 2 + 1) * 2
    for run in runs.itertuples():
        assert abs(verify(results.policy(run.run_id).to_dict()) - run.J) <= 1e-9 * run.J_scale
    rival = runs[runs["algorithm"] == "simplex"]
    assert rival[["status", "choice", "evaluations"]].to_numpy().tolist() == [["budget", "-", 20000]] * 2
    assert results.traces.groupby("run_id")["J"].agg(tuple).nunique() == len(runs)
    own_moves = results.traces[results.traces["run_id"].isin(runs.query("neighbourhood == 'first_epoch'")["run_id"])]
    assert "cycle" in set(own_moves["kind"])


@pytest.mark.slow
def test_the_documented_parts_of_a_search_run_on_local_and_on_dask_workers_alike():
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


@pytest.mark.slow
def test_the_documented_problem_gives_the_same_runs_from_python_and_from_the_command(mvfexp_cli):
    script = subprocess.run([sys.executable, "cuts.py"], env=environment(), capture_output=True, text=True)
    assert script.returncode == 0, script.stderr
    assert "oldest" in script.stdout
    finished = mvfexp_cli(*command_of("problems.md"), "problem.size=120", "report=false")
    assert finished.returncode == 0, finished.stderr
    from_python, from_command = load_results("results/cuts"), load_results("results/adhoc")
    assert list(from_python.runs["J"]) == list(from_command.runs["J"])
    assert (from_python.runs["J"] > from_python.runs["J_start"]).all()
    assert set(from_python.solution(from_python.runs["run_id"][0])) == {-1, 1}


@pytest.mark.slow
def test_the_documented_late_acceptance_beats_a_local_search_on_the_documented_problem():
    results, _ = compute(
        *("problem=cut", "sweep.instance=[generated_1..3]", "max_evaluations=30000"),
        "sweep.algorithm=[local_search,late_acceptance]",
    )
    J = results.runs.pivot(index="instance", columns="algorithm", values="J")
    assert (J["late_acceptance"] > J["local_search"]).all()


@pytest.mark.slow
def test_the_documented_library_and_program_meet_our_rival_on_a_constrained_problem(workspace):
    workspace("compare.py", Path("compare.py").read_text().replace("1..12", "1..3"))
    script = subprocess.run([sys.executable, "compare.py"], env=environment(), capture_output=True, text=True)
    assert script.returncode == 0, script.stderr
    assert "evaluations" not in script.stdout
    runs = load_results("results/knapsack").runs
    J = runs.pivot(index="instance", columns="algorithm", values="J")
    # HiGHS proves these optimal, so no feasible solution can be better.
    assert (J["library"] == J.max(axis=1)).all()
    assert J.notna().all(axis=None)
    assert list(runs["evaluations"].isna()) == list(runs["algorithm"] == "program")


@pytest.mark.slow
def test_the_readmes_problem_runs(workspace):
    workspace("bowl.py", re.search(r"```python\n(.*?)```", page("../README.md"), re.DOTALL)[1])
    script = subprocess.run([sys.executable, "bowl.py"], env=environment(), capture_output=True, text=True)
    assert script.returncode == 0, script.stderr
    assert script.stdout.startswith("Use cma_es.")


def test_every_link_in_the_manual_leads_to_a_page_and_a_heading():
    for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
            target = path.parent / file if file else path
            assert target.exists(), (path, file)
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                path,
                anchor,
            )
