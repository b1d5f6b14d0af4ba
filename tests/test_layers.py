import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import mvfexp

pytestmark = pytest.mark.slow

PACKAGE = Path(mvfexp.__file__).parent
LABORATORY = ["inputs", "search", "workers", "user_code", "config", "study", "stats", "report", "tracking", "workflow"]
LAYERS = [*LABORATORY, "museum", "problems", "cli"]
BASICS = [path for path in PACKAGE.glob("*.py") if not path.name.startswith("_")]
STUDY_LIBRARIES = {"hydra", "omegaconf", "joblib", "mlflow"}
# Those of named tuples and `os._exit` are public, despite their spelling.
STANDARD = {"_asdict", "_fields", "_make", "_replace", "_exit"}
# These say why a library leaves them no public way.
LIBRARY_INTERNALS = {"hydra_host.py", "snapshot.py", "process.py"}


def files(*layers):
    return [path for layer in layers for path in (PACKAGE / layer).rglob("*.py")]


def tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def imports(paths):
    return [(path, name) for path in paths for name in imported(ast.walk(tree(path)))]


def ours_beyond(paths, allowed):
    allowed = {*allowed, *(path.stem for path in BASICS), "__version__"}
    return [
        (path, name) for path, name in imports(paths) if name[0] == "mvfexp" and name[1:2] and name[1] not in allowed
    ]


def test_a_layer_imports_only_those_before_it():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    assert ours_beyond(BASICS, []) == []
    for rank, layer in enumerate(LAYERS):
        public = mvfexp.__all__ if layer == "problems" else []
        assert ours_beyond(files(layer), [*LAYERS[: rank + 1], *public]) == []


def test_the_laboratory_imports_nothing_of_the_museum_and_has_no_name_from_it():
    assert [(path, name) for path, name in imports(files(*LABORATORY)) if {"museum", "numba"} & set(name)] == []
    for path in files(*LABORATORY):
        names = {getattr(node, key, None) for node in ast.walk(tree(path)) for key in ("id", "attr", "name", "arg")}
        assert [name for name in names if re.search("epoch|advertis|exhibition", str(name), re.IGNORECASE)] == [], path


def test_our_other_problems_use_public_names_alone():
    beyond = [(path, name) for path, name in imports(files("problems")) if name[0] == "mvfexp" and name[1:]]
    assert [(path, name) for path, name in beyond if name[1] not in (*mvfexp.__all__, "problems")] == []


def test_no_modules_import_each_other_in_a_circle_not_even_within_a_function_or_for_types():
    paths = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    needs = {
        module: {".".join(name[:length]) for name in imported(ast.walk(tree(path))) for length in (-1, None)}
        & set(paths)
        for module, path in paths.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(paths)


def test_the_mathematics_and_the_report_know_nothing_of_hydra_joblib_and_mlflow():
    paths = files("search", "stats", "report", "museum", "problems")
    assert [(path, name) for path, name in imports(paths) if name[0] in STUDY_LIBRARIES] == []


def test_the_public_interface_loads_none_of_them():
    script = "import sys, mvfexp; [getattr(mvfexp, name) for name in mvfexp.__all__]; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "mvfexp.study.results" in loaded
    assert not STUDY_LIBRARIES & set(loaded)


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in STANDARD


def test_no_module_uses_another_modules_underscore_names():
    everything = imports(PACKAGE.rglob("*.py"))
    assert [(path, name) for path, name in everything if name[0] == "mvfexp" and is_private(name[-1])] == []
    for path in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(tree(path)))
        attributes = [node for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr)]
        own = {
            node.attr for node in attributes if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
        }
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
        # A subclass may use what its base keeps for it.
        foreign = {node.attr for node in attributes if ast.unparse(node.value) != "self"} - own
        assert not foreign or path.name in LIBRARY_INTERNALS, (path, foreign)
