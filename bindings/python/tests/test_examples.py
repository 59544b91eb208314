"""The examples, the benchmark and the code in the manual all run."""

import re
import shutil

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT, SHARED_DATA, run_python

EXAMPLES = ROOT / "examples" / "python"


def test_the_notebook(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    assert sum("image/png" in data for data in shown) == 1
    assert any("Signal 3" in data.get("text/html", "") for data in shown)
    assert any("PEER [####" in output.get("text", "") for output in outputs)
    assert not [output for output in outputs if output.get("name") == "stderr"]


def test_a_notebook_still_shows_its_own_plots_after_ours(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    ours = "import peerreg; peerreg.PEER().fit(*peerreg.simulate(n=50, p=20, q=8)[:2]).plot()"
    own = "import matplotlib.pyplot as plt; plt.plot([1, 2]);"
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, [ours, own])))
    NotebookClient(notebook, timeout=120).execute()
    for cell in notebook.cells:
        assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == 1


def test_the_yeast_analysis(tmp_path):
    if not (SHARED_DATA / "yeast").is_dir():
        pytest.skip(f"no data in {SHARED_DATA / 'yeast'}")
    done = run_python(EXAMPLES / "yeast.py", SHARED_DATA / "yeast", "--plot", tmp_path / "a.png")
    assert "10 of the 10 confirmed" in done.stdout
    assert (tmp_path / "a.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("README.md", "Factor 1"),
        ("bindings/python/README.md", "Factor 1"),
        ("docs/python.md", "Factor 1"),
        ("docs/dask.md", "rounds over X"),
        ("docs/recipes.md", "rs75"),
    ],
)
def test_the_code_of_a_page_runs_as_pasted(page, printed, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M)
    shutil.copytree(ROOT / "examples" / "data", tmp_path, dirs_exist_ok=True)
    (tmp_path / "page.py").write_text("\n".join(blocks), "utf-8")
    assert printed in run_python("page.py", cwd=tmp_path).stdout


@pytest.mark.soak
def test_the_dask_benchmark(tmp_path):
    done = run_python(ROOT / "bench" / "dask_zarr.py", "--folder", tmp_path, timeout=3600)
    assert "rounds" in done.stdout
