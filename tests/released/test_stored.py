"""Format version 1: the result files, links and notebooks that users stored with 36d408a."""

import json
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest
import scipy.io

import bcidash
from bcidash import widgets

pytestmark = pytest.mark.usefixtures("few_refits")
NOTEBOOKS = sorted(Path(__file__).with_name("notebooks").glob("*.ipynb"))
LINKS = [
    "dataset=iv-1&subject=b (simulated)&part=calibration&tab=Signals&window=30,40&gain=0.25"
    "&filter=wide&show=all&montage=laplacian&channel=CP3",
    "dataset=iv-1&part=evaluation&tab=Topography&quantity=r2&spatial=recorded&band=18,26",
    "dataset=iii-3b&part=train&tab=ERD/ERS&reference=-2,-1&interval=1,3&method=variance&mask=no"
    "&as_is=yes",
    "dataset=ii-3&part=test&tab=Classifier&decoder=baseline&compare=none&span=9,45",
    "dataset=ii-4&part=all&tab=Overview",
]


@pytest.mark.parametrize("suffix", ["txt", "mat"])
@pytest.mark.parametrize(
    ("name", "shape"), [("evaluation", (60_000,)), ("ii_3", (140, 1152)), ("ii_4", (100,))]
)
def test_result_files_open_whole(request, tmp_path, name, shape, suffix):
    values, path = np.random.default_rng(0).uniform(-1, 1, shape), tmp_path / f"result.{suffix}"
    stored = (values > 0).astype(float) if name == "ii_4" else values
    if suffix == "mat":
        scipy.io.savemat(path, {"result": stored}, oned_as="column")
    else:
        np.savetxt(path, stored, "%.9g")
    out = bcidash.read_result(path, request.getfixturevalue(name))
    expected = np.sign(values)[:, None] if name == "ii_4" else values
    np.testing.assert_allclose(out.output, expected, atol=1e-8)
    assert out.score


@pytest.mark.parametrize("link", LINKS, ids=lambda link: link.partition("tab=")[2][:7])
def test_links_keep_their_meaning(demo, link):
    """In Python, a setting that does not take effect raises."""
    settings = dict(parse_qsl(link))
    page = widgets.dashboard(demo, **settings).pages[settings["tab"]]
    assert page.hosts[next(iter(page.panels))].plot.title


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_copied_notebooks_run(path, demo, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    cells = [c for c in json.loads(path.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
    scope = {}
    exec("\n".join("".join(cell["source"]) for cell in cells), scope)
    assert scope["widgets"] is widgets
