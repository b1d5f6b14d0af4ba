import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mvfexp

CALLER = """
from mvfexp.museum.control.numerics.roots import newton_step
from mvfexp.museum.model.compiled import kernel
from mvfexp.museum.model.motion import HOLD

@kernel
def call():
    return newton_step(0.0, -1.0, 1e-9, 0.0, 8.0)[0] + HOLD
"""


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("museum/control/numerics/roots.py", "0.5 * (low + high)", "0.75 * (low + high)"),
        ("museum/model/motion.py", "OFF, HOLD = 0.0, -1.0", "OFF, HOLD = 0.0, 1.0"),
    ],
)
@pytest.mark.slow
def test_a_change_to_a_kernel_or_a_constant_reaches_cached_callers_in_other_packages(
    tmp_path, monkeypatch, file, old, new
):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    package = tmp_path / "mvfexp"
    shutil.copytree(Path(mvfexp.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "museum/control/tail/caller.py").write_text(CALLER)

    def answer():
        script = "from mvfexp.museum.control.tail.caller import call; print(call())"
        return float(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path))

    assert answer() == 3
    assert list(package.rglob("caller.call-*.nbc"))
    (package / file).write_text((package / file).read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert answer() == 5
