import shutil
import subprocess
import sys
from pathlib import Path

import mvfexp

SCRIPT = "from mvfexp.model import rows, scales; print(rows.pieces_value(scales.Model(*[1.0] * 7), 2.0, 1.0, 0.0, ((3.0, 0.0, 1.0, 0.0),) * 5))"  # noqa: E501


def test_a_change_to_a_kernel_reaches_its_cached_callers_in_other_files(tmp_path):
    shutil.copytree(Path(mvfexp.__file__).parent, tmp_path / "mvfexp", ignore=shutil.ignore_patterns("__pycache__"))

    def value_of_five_rests():
        return float(
            subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, check=True).stdout
        )

    assert value_of_five_rests() == 15
    motion = tmp_path / "mvfexp" / "model" / "motion.py"
    motion.write_text(
        motion.read_text(encoding="utf-8").replace("        return t\n", "        return 2 * t\n"), encoding="utf-8"
    )
    assert value_of_five_rests() == 30
