"""The result files, links and notebooks that users stored with commits 36d408a and ea67565."""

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
LESSONS = sorted(Path(__file__).with_name("ea67565").glob("notebooks/*.ipynb"))
#: Link settings since ea67565, as the page's traits must hold them.
SETTINGS = {
    "dataset=eegmmidb&task=imagined-left-right&tab=Topography&quantity=power&names=yes": {
        "task": "imagined-left-right",
        "quantity": "power",
        "names": True,
    },
    "dataset=eegmmidb&tab=Signals&filter=band&show=motor&gain=8": {
        "filter": "band",
        "show": "motor",
    },
    "dataset=ii-3&tab=Classifier&view=trials&pipeline=csp-lda&against=mdm&interval=1,3": {
        "view": "trials",
        "pipeline": "csp-lda",
        "against": "mdm",
        "interval": (1, 3),
    },
    "dataset=ii-3&tab=Classifier&view=time&decoder=baseline&compare=none": {"view": "time"},
    "dataset=ii-4&tab=Topography&quantity=potential&spatial=average": {"quantity": "potential"},
    "dataset=ii-3&tab=Subjects&pipeline=csp-lda&against=none": {"tab": "Subjects"},
}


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


@pytest.mark.slow
@pytest.mark.parametrize("link", SETTINGS)
def test_link_settings_take_effect(demo, link):
    page = widgets.dashboard(demo, **dict(parse_qsl(link)))
    assert {name: getattr(page, name) for name in SETTINGS[link]} == SETTINGS[link]
    assert page.figure().data


def test_links_choose_the_classes_and_trial_of_own_files(ii_3, tmp_path):
    ii_3.raw.copy().crop(0, 200).save(tmp_path / "own_raw.fif", verbose=False)
    page = widgets.dashboard(tmp_path, classes="right,left", trial="-1,3")
    assert page.recording.classes == ("right", "left")
    assert page.recording.epochs().tmin == -1


@pytest.mark.parametrize(
    "path",
    [*NOTEBOOKS, *LESSONS],
    ids=lambda path: f"{path.parent.parent.name}-{path.stem}",
)
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.slow
def test_copied_notebooks_run(path, demo, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    cells = [c for c in json.loads(path.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
    scope = {}
    exec("\n".join("".join(cell["source"]) for cell in cells), scope)
    if "scratch" in scope:  # left to the garbage collector, it would warn during some later test
        scope["scratch"].cleanup()
    if path.stem == "7-how-to-fool-yourself":  # the only one without a widget
        assert scope["verdicts"]
    else:
        assert scope["widgets"] is widgets
