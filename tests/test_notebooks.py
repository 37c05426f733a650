import nbformat
import pytest
from nbclient import NotebookClient

from bcidash.launch.environment import jupyter_home, notebooks


@pytest.mark.parametrize("data", ["demo", "real"])
@pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
def test_runs_cleanly_and_shows_a_widget(path, data, demo, real, monkeypatch, tmp_path):
    if data == "real":
        monkeypatch.setenv("BCIDASH_DATA", str(real()))
    monkeypatch.setenv("JUPYTER_PATH", "")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "commit it without outputs"
    with jupyter_home():
        NotebookClient(notebook, timeout=300, store_widget_state=False).execute(cwd=tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    assert any("application/vnd.jupyter.widget-view+json" in o.get("data", {}) for o in outputs)
