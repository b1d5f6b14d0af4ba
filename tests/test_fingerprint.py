import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mvfexp
from mvfexp.fingerprint import DECIDING, source_fingerprint
from mvfexp.syntax import syntax_digest

PACKAGE = Path(mvfexp.__file__).parent

# The constructs whose trees differ between Python 3.11, 3.12 and 3.13.
SAMPLE = """
class Rule(Base, metaclass=Meta):
    def __call__(self, a, /, b: int = 1, *rest, c=None, **more) -> str:
        match a:
            case [0, *others] | {"key": others} if others:
                return f"{a!r:>{b}.{c}f} and " "text" f"{{}}{b=}{a:}{c:{b}}" f""
            case None | True:
                return u"é\\U0001fae8", b"x", 1j, 10**20, ..., {**more, 1: 2.0}
        try:
            return [x async for x in a], lambda: (yield)
        except* ValueError:
            raise
"""


def digest(text):
    return syntax_digest(ast.parse(text))


def test_a_sample_has_one_digest_on_every_python():
    assert digest(SAMPLE) == "620a1ba6d7b6f937"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("def f(a): return a+1", '"""Module."""\n\n\ndef f(\n    a,\n):\n    """Why."""\n    return (a + 1)  # so\n'),
        ("class A: pass", 'class A:\n    """Empty."""'),
        ("x = 'ab', 1000, 0.5", 'x = ("a" "b", 1_000, .50)'),
        ("x = f'a{b}c'", 'x = "a" f"{ b }" "c"'),
        ("x = f'a'", "x = 'a'"),
    ],
)
def test_comments_docstrings_and_formatting_do_not_count(one, other):
    assert digest(one) == digest(other)


def test_any_change_of_meaning_counts():
    texts = [
        *(f"x = {value}" for value in ("1", "1.0", "True", "'1'", "b'1'", "None", "-1", "(1,)", "[1]", "y", "'y'")),
        *(f"x = {value}" for value in ("a - b", "b - a", "a[1:]", "a[:1]", "f(a, b)", "f(a)(b)", "f(a, *b)", "f(a=b)")),
        *(f"x = {value}" for value in ("f'{a}'", "f'{a!r}'", "f'{a:2}'", "'{a}'", "{**a, b: c}", "{b: c, **a}")),
        "if a:\n    b()\n    c()",
        "if a:\n    b()\nc()",
        "if a:\n    b()\nelse:\n    c()",
        "if a:\n    pass\nelse:\n    b()\n    c()",
    ]
    assert len({digest(text) for text in texts}) == len(texts)


@pytest.mark.slow
def test_the_fingerprint_follows_the_code_that_decides_a_result_and_nothing_else(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "mvfexp", ignore=shutil.ignore_patterns("__pycache__"))

    def fingerprint_with(addition, *files):
        for file in files:
            with (copy / file).open("a", encoding="utf-8") as stream:
                stream.write(addition)
        script = "from mvfexp.fingerprint import source_fingerprint as f; print(f())"
        command = [sys.executable, "-S", "-E", "-c", script]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.strip()

    deciding = ["museum/model/policy.py", "museum/control/tail/solve.py", "search/choices.py"]
    deciding += ["identity.py", "user_code/calls.py", "study/tasks.py"]
    assert fingerprint_with('\n\n# A remark.\n"""And a docstring."""\n', *deciding) == source_fingerprint()
    assert fingerprint_with("CHANGED = 1\n", "report/build.py", "search/choices-Copy1.py") == source_fingerprint()
    changed = [fingerprint_with("CHANGED = 1\n", file) for file in deciding]
    assert len({source_fingerprint(), *changed}) == 1 + len(deciding)


def test_no_deciding_file_has_moved_out_of_the_fingerprint():
    assert [pattern for pattern in DECIDING if not any(PACKAGE.glob(pattern))] == []
