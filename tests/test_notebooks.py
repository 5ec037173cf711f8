import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT

FOLDER = ROOT / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
STUB = "from tests.stubs import stub_sampler; stub = stub_sampler(); stub.__enter__()"


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_it_runs_without_data_and_says_so(path, monkeypatch, tmp_path, request):
    monkeypatch.setenv("BAYES_POWER_QUICK", "1")
    monkeypatch.setenv("BAYES_POWER_DATA", str(tmp_path))
    notebook = nbformat.read(path, as_version=4)
    if not request.config.getoption("--long"):
        monkeypatch.setenv("PYTHONPATH", str(ROOT))
        notebook.cells.insert(0, nbformat.v4.new_code_cell(STUB))
    NotebookClient(notebook, timeout=1200, resources={"metadata": {"path": str(FOLDER)}}).execute()
    assert "SIMULATED DATA" in nbformat.writes(notebook)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_committed_outputs_are_from_real_data(path):
    text = path.read_text(encoding="utf-8")
    assert "Real data: " in text
    assert "SIMULATED DATA" not in text
