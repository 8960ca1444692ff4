"""A notebook, run in a real kernel."""

import base64
import io
import re

import nbformat
import pytest
from matplotlib.image import imread
from nbclient import NotebookClient

CELLS = {
    "setup": "import numpy as np, pandas as pd, bootdiag\n"
    "rng = np.random.default_rng(0)\n"
    "draws = pd.DataFrame({'wage': rng.normal(1, 0.1, 999), 'ratio': rng.lognormal(size=999)})",
    "table": "found = bootdiag.diagnose_many(draws, {'ratio': 1, 'wage': 1}, joint=True)\nfound",
    "one": "found['ratio']",
    "frame": "found.to_frame()",
    "plot": "found['ratio'].plot('pp')",
    "plot beside pyplot": "%matplotlib inline\nfound.plot('overview')",
    "shown": "found.plot().show()",
}


def is_a_plot(encoded):
    """Whether it is a picture of some size, with ink on it."""
    pixels = imread(io.BytesIO(base64.b64decode(encoded)))[..., :3]
    return min(pixels.shape[:2]) > 100 and 0.005 < (pixels < 0.9).mean() < 0.5


@pytest.mark.filterwarnings("ignore::DeprecationWarning:jupyter_client")
def test_results_show_as_tables_and_plots(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))  # no kernel of the user's takes its place
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    NotebookClient(notebook, timeout=200, startup_timeout=200).execute()
    outputs = {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}
    assert outputs.pop("setup") == []
    shown = {name: output["data"] for name, (output,) in outputs.items()}  # once, with no warning
    for name in ("table", "one"):
        page = shown[name]["text/html"]
        assert "Revise ratio" in page
        assert "Revise ratio" in shown[name]["text/plain"]
        assert re.search(r"<table.*>Percentile</t[dh]>", page)
        assert is_a_plot(re.search(r'base64,([^"]+)', page)[1])
    assert "Adjusted P" in shown["table"]["text/html"]
    assert "<td>revise</td>" in shown["frame"]["text/html"]
    for name in ("plot", "plot beside pyplot", "shown"):
        assert is_a_plot(shown[name]["image/png"])
