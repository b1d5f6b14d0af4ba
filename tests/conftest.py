import os
import shutil
import sys
from functools import partial
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from mvfexp.tracking.location import QUIET_ENVIRONMENT, URI_VARIABLE
from mvfexp.user_code.importer import imports_undone_afterwards
from tests.commands import run_command

# No test may reach a developer's own MLflow server or Dask cluster.
os.environ.pop(URI_VARIABLE, None)
os.environ.pop("DASK_SCHEDULER_ADDRESS", None)
os.environ.update(QUIET_ENVIRONMENT)


@pytest.fixture
def mvfexp_cli(tmp_path):
    """`python -m mvfexp` in a real process, in the test's own folder."""
    return partial(run_command, cwd=tmp_path)


@pytest.fixture(scope="session")
def tiny_study(tmp_path_factory):
    """The folder of a real study of 3 instances × 3 variants × 2 replicates. Copy it before writing into it."""
    folder = tmp_path_factory.mktemp("tiny")
    sweep = ["sweep.instance=[pulsing,ringing,short_run]", "sweep.choice=[first,last,random_uniform]"]
    finished = run_command("name=tiny", *sweep, "replicates=2", "n_jobs=1", "report=false", cwd=folder)
    assert finished.returncode == 0, finished.stderr
    return folder / "results" / "tiny"


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A user's folder as the working directory, with `write(name, text)`. Its modules are forgotten afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    with imports_undone_afterwards():
        yield write
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def browser():
    """Headless Chromium: the system's, or else Playwright's own."""
    with sync_playwright() as playwright:
        installed = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        executable = next(filter(None, installed), playwright.chromium.executable_path)
        if not Path(executable).exists():
            pytest.skip("needs Chromium: install it, or run `playwright install chromium`")
        # No name resolves, so a page can reach nothing but the server that a test starts.
        yield playwright.chromium.launch(
            executable_path=executable, args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        )
