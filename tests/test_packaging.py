"""The package, installed away from the checkout, runs the museum's study, and one of a user's problem."""

import shutil
import subprocess
import sys

import pytest

from mvfexp import load_results
from tests.commands import ROOT, environment, run_command

NARROWED = ["instance=short_run", "pivoting=first_optimal", "sweep.choice=[first,last]", "n_jobs=1"]
FROM_PYTHON = """
import mvfexp

sweep = {"choice": ["first", {"mine": lambda candidates, rng: len(candidates) - 1}]}
mvfexp.run_study("choice_rules", instance="short_run", pivoting="first_optimal", sweep=sweep, n_jobs=1, report=False)


class Square(mvfexp.Problem):
    def start(self, rng):
        return [3.0]

    def value(self, point):
        return point[0] ** 2

    def box(self):
        return [-3], [3]


mvfexp.run_study(name="own", problem=Square, algorithm="random_search", max_evaluations=200, n_jobs=1)
print(mvfexp.__file__)
"""


def git_url(repository):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "--message", "Package"]):
        subprocess.run([*git, *arguments], cwd=repository, check=True, capture_output=True)
    return f"git+{repository.as_uri()}"


def wheel(repository):
    """By way of a source distribution, as a release is built."""
    subprocess.run([sys.executable, "-m", "build", "--no-isolation"], cwd=repository, check=True, capture_output=True)
    return next((repository / "dist").glob("*.whl"))


@pytest.mark.slow
@pytest.mark.parametrize("source", [git_url, wheel])
def test_an_installed_package_runs_a_study_from_any_folder(source, tmp_path):
    repository, site, elsewhere = tmp_path / "repository", tmp_path / "site", tmp_path / "elsewhere"
    for folder in ("mvfexp", "conf", "experiments"):
        shutil.copytree(ROOT / folder, repository / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / file, repository)
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]
    install = [sys.executable, "-m", "pip", "install", *offline, "--target", site, source(repository)]
    subprocess.run(install, check=True, capture_output=True)
    shutil.rmtree(repository)
    elsewhere.mkdir()
    # A new location would compile every kernel again, which takes far longer than this small study in plain Python.
    env = {"PYTHONPATH": str(site), "NUMBA_DISABLE_JIT": "1"}

    finished = run_command("+experiment=choice_rules", *NARROWED, cwd=elsewhere, env=env)
    assert finished.returncode == 0, finished.stderr
    assert (elsewhere / "results/choice_rules/report.html").is_file()
    by_command = load_results(elsewhere / "results/choice_rules").runs
    assert list(by_command["status"]) == ["local_optimum"] * 2

    script = [sys.executable, "-c", FROM_PYTHON]
    finished = subprocess.run(script, cwd=elsewhere, env=environment(env), capture_output=True, text=True)
    assert finished.stdout.startswith(str(site)), finished.stderr
    assert list(load_results(elsewhere / "results/choice_rules").runs["J"]) == list(by_command["J"])

    assert load_results(elsewhere / "results/own").runs["J"][0] < 0.1

    # The experiment came from the installed copy, and not from a checkout that is also on the path.
    (site / "mvfexp/data/experiments/choice_rules.yaml").unlink()
    assert "unknown experiment" in run_command("+experiment=choice_rules", cwd=elsewhere, env=env).stderr
