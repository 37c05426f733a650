"""Choosing among recordings, and getting more."""

import shutil

import pytest

import bcidash
from bcidash import widgets
from bcidash.widgets._messages import error_message
from tests import make
from tests.datasets.test_related_sets import gdf
from tests.loopback import site
from tests.views.helpers import control, shown


@pytest.fixture
def physionet(runs, monkeypatch):
    with site({path.name: path.read_bytes() for path in runs("S007")}) as (address, asked):
        monkeypatch.setenv("BCIDASH_MIRROR", address)
        yield asked


def test_one_click_brings_a_real_subject(physionet, demo, tmp_path):
    app = widgets.dashboard(tmp_path)
    offer = app.drawer.offer
    assert "Simulated" in app.banner.value and "8 MB" in offer.description and not physionet
    offer.click()
    assert app.recording.name == "eegmmidb S007 imagined-left-right" and len(physionet) == 3
    assert not app.banner.value and offer.layout.display == "none" and "Schalk" in app.credit.value


def test_a_download_that_fails_says_so_and_keeps_the_demo(physionet, demo, tmp_path):
    app = widgets.dashboard(tmp_path)
    app.drawer.toggle.value = True
    app.drawer.dataset.value = "eegmmidb"
    app.drawer.subjects.value = (2, 3)
    app.drawer.task.value = "executed-left-right"
    assert "16 MB" in app.drawer.button.description
    app.drawer.button.click()
    assert physionet[0].path == "/S002/S002R03.edf" and "S002R03.edf" in app.drawer.outcome.value
    assert app.recording.simulated and not app.drawer.button.disabled


def test_a_waiting_kernel_looks_again_when_its_page_opens(demo, tmp_path):
    app = widgets.dashboard(tmp_path)
    make.graz(tmp_path / "O3VR.gdf")
    app._opened(app.frame, {"dataset": "iii-3b", "subject": "O3"}, [])
    assert (app.subject, app.recording.simulated) == ("O3", False)


def test_read_only_shows_no_path_and_offers_no_download(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIDASH_READ_ONLY", "1")
    make.save(tmp_path / "x.mat", make.berlin())
    app = widgets.dashboard(tmp_path)
    app.drawer.toggle.value = True
    words = [getattr(widget, "value", "") for widget in app.drawer.widget.children]
    words += [host.code for host in app.pages["Overview"].hosts.values()]
    assert "bcidash.read('x.mat')" in " ".join(words) and str(tmp_path) not in " ".join(words)
    assert not hasattr(app.drawer, "button") and app.drawer.offer.layout.display == "none"
    error = bcidash.DataError(f"{tmp_path}/x.mat: it was changed. See https://example.org/a/b.")
    assert error_message(error) == "…/x.mat: it was changed. See https://example.org/a/b."


def test_tasks_of_a_subject(runs, tmp_path):
    for path in runs("S001", (4, 8, 6, 1)):
        shutil.copy(path, tmp_path)
    app = widgets.dashboard(tmp_path, tab="Signals")
    assert (app.task, len(app.recording.trials)) == ("imagined-left-right", 30)
    code = app.pages["Signals"].hosts["signals"].code
    assert f"bcidash.read({[str(tmp_path / f'S001R0{n}.edf') for n in (4, 8)]})" in code
    app.task = "imagined-fists-feet"
    assert app.classes == ("fists", "feet")


def test_classes_and_trial_of_an_own_file(tmp_path):
    gdf(tmp_path / "four.gdf", [769, 770, 771, 772])
    app = widgets.dashboard(tmp_path, tab="Signals", classes=(3, 4))
    assert app.classes == ("foot", "tongue") and len(control(app, "Classes").options) == 11
    control(app, "Classes").value = "left,foot"
    control(app, "Trial (s)").value = (-1.0, 3.0)
    control(app, "Reference (s)").value = (-1.0, -0.5)
    rec = app.recording
    assert (rec.classes, rec.paradigm.window, app.reference) == (
        ("left", "foot"),
        (-1, 3),
        (-1, -0.5),
    )
    code = app.pages["Signals"].hosts["signals"].code
    assert "classes=('left', 'foot'), tmin=-1.0, tmax=3.0)" in code
    app._opened(app.frame, {"classes": "left,nose"}, [])
    assert (app.classes, app.trial) == (("left", "right"), (-1, 3))
    with pytest.raises(bcidash.DataError, match="foot,tongue"):
        app.classes = ("left", "nose")


def test_a_first_release_link_still_finds_an_own_file(tmp_path):
    for name in ("a.gdf", "mine.gdf"):
        make.graz(tmp_path / name)
    app = widgets.dashboard(tmp_path, tab="Signals")
    app._opened(app.frame, {"dataset": "iii-3b", "subject": "mine"}, [])
    assert app.recording.subject == "mine"
    assert widgets.dashboard(tmp_path, dataset="iii-3b", subject="mine").subject == "mine"


def test_a_click_on_a_trial_opens_it_in_signals_and_there_is_a_way_back():
    rec = make.noise()
    view = widgets.overview(rec)
    view.pages["Overview"]._event("outliers", "pick", {"trial": 3, "channel": "P4"})
    assert (view.tab, view.window, view.channel) == ("Signals", (26, 33), "P4")
    assert view.body.children == (view.pages["Signals"].widget,)
    control(view, "‹ Back").click()
    assert view.tab == "Overview"


def test_a_warning_shows_once_for_the_tab():
    app = widgets.erds(make.noise(n_trials=6), mask=False)
    hosts = app.pages["ERD/ERS"].hosts.values()
    first = shown(app, "ERD/ERS", "curves").warnings[0]
    assert first and sum(first in host.plot.warnings for host in hosts) > 1
    assert sum(first in host.changes["warnings"] for host in hosts) == 1


def test_an_upload_in_a_format_that_can_name_other_files_is_not_read(demo, tmp_path):
    (tmp_path / "x.lay").write_text("[FileInfo]\nFile=../elsewhere.dat\n")
    app = widgets.dashboard(demo)
    app.drawer.toggle.value = True
    app.drawer.upload.folder = tmp_path
    app.drawer.upload.on_files([tmp_path / "x.lay"])
    library = app.selection.library
    assert not [item for item in library.items if item.origin.source.root == tmp_path]
    (problem,) = library.problems
    assert "x.lay" in problem and "cannot be uploaded" in problem
