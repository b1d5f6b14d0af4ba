import ast
import subprocess
import sys
from pathlib import Path

import mvfexp

PACKAGE = Path(mvfexp.__file__).parent
LAYERS = ["model", "control", "bound", "search", "study", "report", "tracking", "workflow", "cli"]
STUDY_LIBRARIES = {"hydra", "omegaconf", "joblib", "mlflow"}
# Those of named tuples and `os._exit` are public, despite their spelling.
STANDARD = {"_asdict", "_fields", "_make", "_replace", "_exit"}
# These say why a library leaves them no public way.
LIBRARY_INTERNALS = {"hydra_state.py", "snapshot.py"}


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


def test_the_mathematics_and_the_report_know_nothing_of_hydra_joblib_and_mlflow():
    for layer in ("model", "control", "bound", "search", "report"):
        assert [(path, name) for path, name in imports(layer) if name[0] in STUDY_LIBRARIES] == []


def test_the_public_interface_loads_none_of_them():
    script = "import sys, mvfexp; [getattr(mvfexp, name) for name in mvfexp.__all__]; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "mvfexp.study.results" in loaded
    assert not STUDY_LIBRARIES & set(loaded)


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in STANDARD


def test_no_module_uses_another_modules_underscore_names():
    for layer in LAYERS:
        assert [(path, name) for path, name in imports(layer) if name[0] == "mvfexp" and is_private(name[-1])] == []
    for path in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        attributes = [node for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr)]
        own = {
            node.attr for node in attributes if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
        }
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        foreign = {node.attr for node in attributes} - own
        assert not foreign or path.name in LIBRARY_INTERNALS, (path, foreign)
