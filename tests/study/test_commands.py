import shlex
from types import SimpleNamespace

import pytest

from mvfexp.study.commands import command_for
from tests.study.helpers import plan_of


@pytest.mark.parametrize("stored", ["name=x", "name=x results_dir=old", "results_dir=results name=x"])
@pytest.mark.parametrize("folder", ["results/x", "moved/x", "it's é #1/x", "results/x copy", "../elsewhere/7"])
def test_the_command_of_a_moved_study_aims_at_where_it_now_is(workspace, tmp_path, stored, folder):
    manifest = SimpleNamespace(name="x", command=f"python -m mvfexp choice=last {stored}")
    overrides = shlex.split(command_for(manifest, tmp_path / folder))[3:]
    assert "choice=last" in overrides
    assert plan_of(*overrides).folder.resolve() == (tmp_path / folder).resolve()


def test_a_call_from_python_is_told_the_place(workspace, tmp_path):
    manifest = SimpleNamespace(name="x", command="mvfexp.run_study(name='x')")
    assert command_for(manifest, tmp_path / "results/x") == manifest.command
    assert command_for(manifest, tmp_path / "moved/x") == f"{manifest.command}, with results_dir='moved'"
