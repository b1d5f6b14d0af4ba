"""Rules that a user's module holds."""

import importlib
import json
import sys

import pytest

from mvfexp import InputError
from mvfexp.config.compose import compose_from_python
from mvfexp.errors import ResultsWarning
from mvfexp.user_code import outline
from mvfexp.user_code.calls import Call
from mvfexp.user_code.importer import imports_undone_afterwards

RULE = "POSITION = 1\ndef pick(candidates, rng):\n    return POSITION\n"
STUDY = "from mvfexp.config import compose\ncompose.compose_from_python(None, {'choice': 'own'}, 'my')"


@pytest.fixture
def own(workspace):
    """Save a module, and compose a study with its function `pick`."""

    def strategy(text, module="own"):
        workspace("my/choice/own.yaml", f"_target_: {module}.pick")
        workspace(f"my/{module}.py", text)
        return compose_from_python(None, {"choice": "own"}, "my").variants[0].strategies["choice"]

    return strategy


def answer(call):
    return call.bind()([], None)


@pytest.mark.slow
def test_only_an_edit_that_changes_the_meaning_changes_the_id(own):
    tidied = (
        '"""Mine."""\n\nPOSITION = (1)  # the second\n\n\ndef pick(candidates,rng):\n\t"""Why."""\n\treturn POSITION'
    )
    assert own(tidied).source_digest == own(RULE).source_digest != own(RULE.replace("1", "2")).source_digest


@pytest.mark.slow
def test_each_study_keeps_the_text_that_it_was_composed_with(own, workspace):
    workspace("my/late.py", "POSITION = 1")
    text = "def pick(candidates, rng):\n    import late\n    return late.POSITION"
    first = own(text).call
    workspace("my/late.py", "POSITION = 2")
    second = own(text).call
    assert [answer(call) for call in (first, second, first)] == [1, 2, 1]


def test_the_callers_copy_of_a_module_stays_in_place(own, workspace, tmp_path):
    workspace("my/own.py", RULE)
    sys.path.insert(0, str(tmp_path / "my"))
    callers = importlib.import_module("own")
    edited = own(RULE.replace("1", "22"))
    assert (answer(edited.call), sys.modules["own"], callers.POSITION) == (22, callers, 1)
    with pytest.warns(ResultsWarning, match="own.POSITION is 1 in this process, but the study takes 22"):
        study = compose_from_python(None, {"choice": callers.pick})
    assert study.variants[0].strategies["choice"].source_digest == edited.source_digest
    workspace("my/own.py", RULE.replace("1", "333"))
    assert importlib.reload(callers).POSITION == 333


def test_a_run_in_this_process_leaves_no_module_behind(own):
    call, finders = own(RULE).call, list(sys.meta_path)
    with imports_undone_afterwards():
        assert answer(call) == 1
    assert ("own" in sys.modules, sys.meta_path) == (False, finders)


def test_a_record_runs_todays_file_or_else_its_own_text(own, workspace):
    record = json.loads(json.dumps(own(RULE).call.to_record()))
    file = workspace("my/own.py", RULE.replace("1", "2"))
    assert answer(Call.from_record(record)) == 2
    file.unlink()
    assert answer(Call.from_record(record)) == 1
    assert answer(Call.from_record(record, workspace("moved/own.py", RULE.replace("1", "3")).parent)) == 3


def test_a_module_beside_the_rule_can_be_loaded_by_importlib(own, workspace):
    workspace("my/by_name.py", "POSITION = 5")
    text = "import importlib\ndef pick(candidates, rng):\n    return importlib.import_module('by_name').POSITION"
    assert answer(own(text).call) == 5


def test_each_run_gets_its_own_copy_of_an_object_with_a_memory(own):
    text = "class C:\n  n = 0\n  def __call__(self, c, rng):\n    self.n += 1\n    return self.n\npick = C()"
    call = own(text).call
    assert [answer(call), answer(call)] == [1, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("import os\nos._exit(0)", r"importing .*own\.py ends the process"),
        ("import os\nos.abort()", r"importing .*own\.py ends the process"),
        ("raise SystemExit(0)", "SystemExit"),
        (RULE + STUDY, "starts a study that imports it again"),
    ],
)
@pytest.mark.slow
def test_a_module_that_does_not_survive_its_import_is_refused(own, text, message):
    with pytest.raises(InputError, match=message):
        own(text)


@pytest.mark.slow
def test_a_module_that_hangs_is_named_and_then_refused(own, monkeypatch, capsys):
    monkeypatch.setattr(outline, "PATIENT_SECONDS", 0.1)
    monkeypatch.setattr(outline, "MAX_IMPORT_SECONDS", 1)
    with pytest.raises(InputError, match=r"importing .*own\.py took longer than the limit of 1 s"):
        own("import time\ntime.sleep(1000)")
    assert "own.py" in capsys.readouterr().err


@pytest.mark.parametrize(("module", "owner"), [("statistics", "standard library"), ("yaml", "installed library")])
def test_a_module_named_like_a_librarys_is_refused_with_the_clash(own, module, owner):
    with pytest.raises(InputError, match=f"{module}.py cannot be imported, since its name clashes .*{owner}"):
        own(RULE, module)


def test_a_helper_named_like_a_librarys_gets_a_note(own, workspace, capsys):
    workspace("my/statistics.py", "")
    own(f"import statistics\n{RULE}")
    assert "statistics.py cannot be imported, since its name clashes" in capsys.readouterr().err
