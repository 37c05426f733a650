"""The widgets' behaviour, without a browser."""

import asyncio
import gc
import os
import subprocess
import sys
import weakref

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bcidash
from bcidash import widgets
from bcidash.widgets import _upload
from tests import make
from tests.views.helpers import control, shown


@pytest.mark.slow
def test_band_and_channel_are_shared_and_hidden_tabs_cost_nothing(demo):
    app = widgets.dashboard(demo, tab="Topography", band=(18, 26), channel="CP4")
    assert not app.pages["Classifier"].hosts
    app.tabs.selected_index = 3
    assert shown(app, "ERD/ERS", "trials").title == "Single trials at CP4, 18–26 Hz"
    app.selection.set(dataset="ii-3")
    assert shown(app, "ERD/ERS", "trials").title == "Single trials at C3, 18–26 Hz"


def test_quick_changes_end_on_the_last(calibration):
    async def hurry():
        app = widgets.erds(calibration)
        for low in range(5, 20):
            app.selection.set(band=(low, low + 4))
            await asyncio.sleep(0.005 * (low % 3))
        while any(host.waiting for host in app.pages["ERD/ERS"].hosts.values()):
            await asyncio.sleep(0.01)
        return [shown(app, "ERD/ERS", key).title for key in ("curves", "box", "trials")]

    assert all("19–23 Hz" in title for title in asyncio.run(hurry()))


_NAMES = "dataset subject part band channel spatial reference interval window gain quantity as_is"
_NAMES += " task classes trial baseline average clean bad_channels bad_trials pair sfreq ch_names"
_ODD = [
    "",
    "nan,nan",
    "1,inf",
    "5,5",
    "-1e9,1e9",
    "0,0.001",
    "1,2",
    "../../etc/passwd",
    "<b>",
    "ii-4",
]


@pytest.mark.slow
@settings(max_examples=25)
@given(
    link=st.dictionaries(st.sampled_from(_NAMES.split()), st.sampled_from(_ODD)),
    tab=st.sampled_from(["Signals", "Topography", "ERD/ERS"]),
)
def test_any_link_opens_a_working_view(demo, link, tab):
    app = widgets.dashboard(demo, tab=tab)
    app._opened(app.frame, link, [])
    page = app.pages[tab]
    assert page.hosts[next(iter(page.panels))].plot.data
    assert app.selection.rec.path.is_relative_to(demo)


def test_a_changed_or_broken_file_is_noticed_and_the_page_goes_on(tmp_path):
    path = make.save(tmp_path / "x.mat", make.berlin())
    app = widgets.dashboard(tmp_path)
    path.write_bytes(path.read_bytes()[:5000])
    app.selection.set()
    assert "x.mat: the MAT file is cut short" in shown(app, "Overview", "message").notes[0]
    make.save(path, make.berlin(classes=("up", "down")))
    app.selection.set()
    assert ["Training trials", "6 up, 6 down"] in shown(app, "Overview", "about").rows


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [({"bnad": (8, 13)}, "band"), ({"channel": "c4"}, "C4"), ({"band": (30, 45)}, "1 to 40")],
)
def test_a_setting_that_does_not_fit_is_an_error_in_python(calibration, setting, remedy):
    with pytest.raises(bcidash.DataError, match=remedy):
        widgets.signals(calibration, gain=2, **setting)


def test_a_changed_companion_is_noticed(tmp_path):
    make.berlin_text(tmp_path)
    selection = widgets.dashboard(tmp_path).selection
    assert len(selection.rec.trials) == 12
    (tmp_path / "BCICIV_calib_ds1b_mrk.txt").write_text("301 1\n1101 -1\n")
    assert len(selection.rec.trials) == 2


def test_a_closed_widget_lets_its_recording_go():
    rec = bcidash.example("ii-4")
    widgets.topography(rec).close()
    rec = weakref.ref(rec)
    gc.collect()
    assert rec() is None


@pytest.mark.slow
def test_the_last_recording_is_let_go(demo):
    app = widgets.dashboard(demo, dataset="ii-3")
    for index in range(5):
        app.tabs.selected_index = index
    old = weakref.ref(app.selection.rec)
    app.selection.set(dataset="ii-4", tab="Signals")
    gc.collect()
    assert old() is None


@pytest.mark.slow
def test_the_subjects_tab_has_the_classifiers_results_let_go(demo):
    app = widgets.dashboard(demo, dataset="iii-3b", tab="Classifier", pipeline="bandpower-lda")
    old = weakref.ref(app.result)
    app.tab = "Signals"
    assert old() is not None
    app.tab = "Subjects"
    gc.collect()
    assert old() is None


def test_own_results_stand_beside_the_decoders(ii_4, ii_3, tmp_path):
    bcidash.write_result(bcidash.decode(ii_4, decoder="baseline"), tmp_path / "mine.txt")
    mine = bcidash.read_result(tmp_path / "mine.txt", ii_4)
    app = widgets.classifier(ii_4, results=[mine])
    rows = {row[0]: row[1] for row in shown(app, "Classifier", "scores").rows}
    assert rows["mine.txt"] == rows["baseline"] != rows["default"]
    page = app.pages["Classifier"]
    assert all(page.hosts[key].plot.data for key in page.panels)
    with pytest.raises(bcidash.DataError, match="is for ii-4"):
        widgets.classifier(ii_3, results=[mine])


def test_an_action_that_fails_says_why(tmp_path):
    variables = make.berlin()
    variables["mrk"]["y"][:] = 1
    view = widgets.erds(bcidash.read(make.save(tmp_path / "x.mat", variables)))
    control(view, "Use the suggested band").click()
    assert "two labelled trials" in view.pages["ERD/ERS"].problem.value


def test_uploads_stay_in_their_folder_and_within_the_limit(monkeypatch):
    got = []
    replies = []
    upload = _upload.Upload("", got.extend)
    monkeypatch.setattr(upload, "send", replies.append)

    def offer(name, size, *chunks):
        upload._receive(upload, {"type": "offer", "files": [{"name": name, "size": size}]}, [])
        for chunk in chunks:
            upload._receive(upload, {"type": "chunk"}, [chunk])
        return replies[-1]

    assert "limit is 512 MB" in offer("big.mat", 2**30)["words"] and upload.folder is None
    assert offer("liar.mat", 2, b"abc")["type"] == "refused"
    assert offer("../..\\up.mat", 4, b"ab", b"cd")["type"] == "done"
    assert got == [upload.folder / "up.mat"] and got[0].read_bytes() == b"abcd"
    assert os.name != "posix" or upload.folder.stat().st_mode & 0o077 == 0


@pytest.mark.slow
def test_slow_imports_stay_off_the_way_to_the_first_plot(demo):
    code = """
import sys
import bcidash
from bcidash import widgets
bcidash.plots.session.build(bcidash.example())
print(*sys.modules)
widgets.dashboard()
print(*sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    for_first_plot, for_first_tab = (set(line.split()) for line in run.stdout.splitlines())
    assert not {"sklearn", "pyriemann", "scipy.signal", "mne"} & for_first_plot
    assert not {"sklearn", "pyriemann", "mne"} & for_first_tab
    assert "bcidash.plots" in for_first_plot
