import ast
import subprocess
import sys
from pathlib import Path

import mvfexp

PACKAGE = Path(mvfexp.__file__).parent
LAYERS = ["model", "control", "bound", "search", "study", "report", "tracking", "workflow", "cli"]
STUDY_LIBRARIES = {"hydra", "omegaconf", "joblib", "mlflow"}


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                yield from ((path, [*node.module.split("."), alias.name]) for alias in node.names)


def test_a_layer_imports_only_those_before_it():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    for rank, layer in enumerate(LAYERS):
        for path, name in imports(layer):
            assert name[0] != "mvfexp" or name[1] in (*LAYERS[: rank + 1], "__version__", "errors"), (path, name)


def test_only_the_study_and_the_command_line_know_hydra_joblib_and_mlflow():
    for layer in ("model", "control", "search", "report"):
        assert [(path, name) for path, name in imports(layer) if name[0] in STUDY_LIBRARIES] == []


def test_the_public_interface_loads_none_of_them():
    script = "import sys, mvfexp; [getattr(mvfexp, name) for name in mvfexp.__all__]; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "mvfexp.study.results" in loaded
    assert not STUDY_LIBRARIES & set(loaded)
