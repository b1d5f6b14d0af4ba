import re
import subprocess
import sys

import pytest

from tests.commands import ROOT, environment


@pytest.mark.slow
def test_the_examples_of_the_page_on_python_run(tmp_path):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    (tmp_path / "examples.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    command = [sys.executable, "examples.py"]
    finished = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert "middle" in finished.stdout
    assert "oldest" in (tmp_path / "early/report.html").read_text(encoding="utf-8")
