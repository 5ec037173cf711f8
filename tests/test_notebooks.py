import ast
import re

import nbformat
import pytest
from nbclient import NotebookClient

import bayes_power as bp
from tests.public_surface import guarded, private_imports, public_attribute
from tests.support import ROOT

FOLDER = ROOT / "notebooks"
STUB = "from tests.stubs import stub_sampler; stub = stub_sampler(); stub.__enter__()"
GUARD = "from tests.public_surface import public_attribute"
each_notebook = pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)


def cells_of(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


@pytest.mark.slow
@each_notebook
def test_it_runs_on_public_members_alone_and_says_that_it_has_no_data(path, monkeypatch, tmp_path, request):
    monkeypatch.setenv("BAYES_POWER_QUICK", "1")
    monkeypatch.setenv("BAYES_POWER_DATA", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(path, as_version=4)
    for cell in cells_of(notebook, "code"):
        cell.source = guarded(cell.source)
    setup = [GUARD] if request.config.getoption("--long") else [GUARD, STUB]
    notebook.cells.insert(0, nbformat.v4.new_code_cell("\n".join(setup)))
    NotebookClient(notebook, timeout=1200, resources={"metadata": {"path": str(FOLDER)}}).execute()
    assert "SIMULATED DATA" in nbformat.writes(notebook)


@each_notebook
def test_it_imports_public_names_alone(path):
    code = "\n".join(cell.source for cell in cells_of(nbformat.read(path, as_version=4), "code"))
    assert private_imports(code) == []


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.py")), ids=lambda path: path.stem)
def test_a_helper_module_does_not_import_the_package(path):
    imports = [
        node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert not [line for line in map(ast.unparse, imports) if re.search("bayes_power|benchmarks|tests", line)]


@each_notebook
def test_the_committed_outputs_are_from_a_clean_run_on_real_data(path):
    text = path.read_text(encoding="utf-8")
    assert "Real data: " in text
    assert "SIMULATED DATA" not in text
    assert len(text) < 600_000

    cells = cells_of(nbformat.reads(text, as_version=4), "code")
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for output in (output for cell in cells for output in cell.outputs):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        assert not re.search(r"(?<!\w)/\w+/", output.get("text") or output["data"]["text/plain"]), "a path is shown"


@each_notebook
def test_it_uses_arviz_and_ends_with_what_was_learnt(path):
    notebook = nbformat.read(path, as_version=4)
    assert any("az.summary(" in cell.source for cell in cells_of(notebook, "code"))
    assert notebook.cells[-1].source.startswith("## What was learnt")


@pytest.mark.parametrize(
    "line",
    [
        "import bayes_power.inference.plots",
        "from bayes_power.inference.plots import plot_fit",
        "from bayes_power import inference",
        "from benchmarks.thesis_weather import beside",
    ],
)
def test_a_private_import_is_found(line):
    assert private_imports(f"import bayes_power as bp\nfrom bayes_power import fit\n{line}") == [line]


@pytest.mark.parametrize(
    "code", ["bp.inference", "bp.model('ar1').dataset", "[one.one for one in [bp.model('hourly-a')]]"]
)
def test_a_private_member_is_refused(code):
    names = {"bp": bp, "public_attribute": public_attribute}
    assert eval(guarded("bp.model('ar1').name.upper()"), names) == "AR1"
    with pytest.raises(AssertionError, match="is not public"):
        eval(guarded(code), names)
