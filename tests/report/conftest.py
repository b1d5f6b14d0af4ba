import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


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
