import shutil
import subprocess
import sys

from mvfexp import load_results
from tests.commands import ROOT, run_command


def test_installed_from_a_git_url_the_package_runs_the_study_from_any_folder(tmp_path):
    """pip builds a wheel from the URL and installs that, so this covers the wheel too."""
    repository, site, elsewhere = tmp_path / "repository", tmp_path / "site", tmp_path / "elsewhere"
    for folder in ("mvfexp", "conf", "experiments"):
        shutil.copytree(ROOT / folder, repository / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / file, repository)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "--message", "Package"]):
        subprocess.run([*git, *arguments], cwd=repository, check=True, capture_output=True)
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"]
    install = [sys.executable, "-m", "pip", "install", *offline, "--target", site, f"git+{repository.as_uri()}"]
    subprocess.run(install, check=True, capture_output=True)
    shutil.rmtree(repository)
    elsewhere.mkdir()

    # A new location would compile every kernel again, which takes far longer than this small study in plain Python.
    env = {"PYTHONPATH": str(site), "NUMBA_DISABLE_JIT": "1"}
    narrowed = ["instance=short_run", "pivoting=first_optimal", "sweep.choice=[first,last]", "replicates=1"]
    finished = run_command("+experiment=choice_rules", *narrowed, "n_jobs=1", cwd=elsewhere, env=env)

    assert finished.returncode == 0, finished.stderr
    assert list(load_results(elsewhere / "results/choice_rules").runs["status"]) == ["local_optimum"] * 2
    assert (elsewhere / "results/choice_rules/report.html").is_file()
    # The experiment came from the installed copy, and not from a checkout that is also on the path.
    (site / "mvfexp/data/experiments/choice_rules.yaml").unlink()
    assert "unknown experiment" in run_command("+experiment=choice_rules", cwd=elsewhere, env=env).stderr
