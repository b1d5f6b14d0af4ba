from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ANALYSIS = Path(__file__).parents[1] / "analysis"


@pytest.mark.parametrize("name", [path.stem for path in sorted(ANALYSIS.glob("*.ipynb"))])
@pytest.mark.slow
def test_a_notebook_is_stored_without_outputs_and_runs(name, tiny_study, tmp_path, monkeypatch):
    notebook = nbformat.read(ANALYSIS / f"{name}.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)

    monkeypatch.setenv("MVFEXP_STUDY", str(tiny_study))
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {kind for cell in code for output in cell.outputs for kind in output.get("data", {})}
    assert {"text/html", "image/png"} <= shown
    if name == "try_a_rule":
        printed = "".join(output.get("text", "") for cell in code for output in cell.outputs)
        assert "180/180" in printed  # the progress bar
        assert "Warning" not in printed
        assert "MoveOn" in code[-1].outputs[-1]["data"]["text/html"]
