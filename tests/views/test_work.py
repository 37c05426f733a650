"""Slow work happens aside, shows its progress, and gives way to a newer choice."""

import asyncio
import gc
import shutil
import threading
import weakref

import pytest

import bcidash
from bcidash import widgets
from bcidash.core import progress
from bcidash.widgets import _preload
from bcidash.widgets._views import over_time, study
from tests import make
from tests.views.helpers import shown


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.005)


def is_idle(app):
    return app.worker._job is None


def test_the_chosen_decoder_is_drawn_first_and_a_newer_choice_stops_the_others(ii_4, monkeypatch):
    stopped = threading.Event()

    def decode(rec, decoder):
        try:
            while decoder == "baseline":  # it never ends by itself
                progress.report(1, 4)
                stopped.wait(0.005)
        except BaseException:
            stopped.set()
            raise
        return bcidash.decode(rec, decoder="baseline")

    async def visit():
        app = widgets.dashboard(ii_4, tab="Classifier")
        page = app.pages["Classifier"]
        await until(lambda: 'value="0.25"' in page.progress.value)
        assert shown(app, "Classifier", "output").data and not page.hosts["output"].waiting
        assert "baseline" in page.hosts["scores"].waiting and not page.hosts["scores"].plot
        app.tab = "Signals"
        await until(lambda: is_idle(app))
        assert stopped.is_set() and shown(app, "Signals", "signals").data

    monkeypatch.setattr(over_time, "decode", decode)
    asyncio.run(visit())


def test_dragging_a_slider_queues_no_work(monkeypatch):
    rec = make.noise()
    bands = []
    build = bcidash.plots.time_course.build
    monkeypatch.setattr(
        bcidash.plots.time_course,
        "build",
        lambda *a, **k: bands.append(k["band"]) or build(*a, **k),
    )

    async def drag():
        app = widgets.erds(rec, mask=False)
        for low in range(5, 20):
            app.selection.set(band=(low, low + 4))
        await until(lambda: is_idle(app))

    asyncio.run(drag())
    assert bands == [(19, 23)]


def test_slow_libraries_are_imported_after_the_first_plots(monkeypatch):
    rec = make.noise()
    apps = []
    imports = []

    def note_import(name):
        imports.append((name, bool(shown(apps[0], "Signals", "signals").data)))

    async def visit():
        apps.append(widgets.signals(rec))
        await until(lambda: len(imports) == len(_preload.SLOW_MODULES))

    monkeypatch.setattr(_preload, "import_module", note_import)
    _preload._import_from.cache_clear()
    asyncio.run(visit())
    assert imports == [(name, True) for name in _preload.SLOW_MODULES]


@pytest.fixture
def people(tmp_path):
    for number in range(3):
        make.noise(number, n_trials=16).raw.save(tmp_path / f"p{number}_raw.fif", verbose=False)
    return tmp_path


QUICK = {"pipeline": "bandpower-lda", "against": "none"}


def test_subjects_come_one_by_one_and_leaving_the_tab_stops_them(people, monkeypatch):
    asked = []
    go_on = threading.Event()
    summarise = study.summarise_subject

    def slowly(rec, *args, **kwargs):
        asked.append(rec.subject)
        assert len(asked) < 2 or go_on.wait(120)
        return summarise(rec, *args, **kwargs)

    async def visit():
        app = widgets.dashboard(people, tab="Subjects", **QUICK)
        await until(lambda: len(asked) == 2)
        page = app.pages["Subjects"]
        assert shown(app, "Subjects", "each").data and "p1, 2 of 3" in page.progress.value
        app.tab = "Signals"
        go_on.set()
        await until(lambda: is_idle(app))

    monkeypatch.setattr(study, "summarise_subject", slowly)
    asyncio.run(visit())
    assert asked == ["p0", "p1"]


def test_subjects_keep_no_recording_and_name_the_unreadable(people, monkeypatch):
    read = []
    summarise = study.summarise_subject
    monkeypatch.setattr(
        study,
        "summarise_subject",
        lambda rec, *a, **k: read.append(weakref.ref(rec)) or summarise(rec, *a, **k),
    )
    (people / "cut.edf").write_bytes(b"0" + b" " * 183 + b"512".ljust(72))
    make.brainvision(people / "lost.vhdr", make.noise(classes=("1", "2")).raw)
    (people / "lost.eeg").unlink()
    app = widgets.dashboard(people, tab="Subjects", **QUICK)
    gc.collect()
    assert app.subject == "lost" and read and not any(rec() for rec in read)
    assert [bool(one.accuracy) for one in app.result] == [False, True, True, True]
    assert "lost.eeg that belongs to it is missing" in " ".join(
        shown(app, "Subjects", "accuracy").notes
    )
    assert "cut.edf" in shown(app, "Subjects", "message").notes[0]
    app.pages["Subjects"]._event("each", "pick", {"subject": "p2"})
    assert (app.tab, app.recording.subject) == ("Topography", "p2")


def test_a_new_band_refits_nothing(people, monkeypatch):
    app = widgets.subjects(people, **QUICK)
    before = app.result
    monkeypatch.setattr("bcidash.decoding.subjects.classify", None)
    app.band = (18, 26)
    assert [one.accuracy for one in app.result] == [one.accuracy for one in before]
    assert "18–26 Hz" in shown(app, "Subjects", "each").title


def test_forms_and_parts_of_one_subject_count_once(demo, tmp_path):
    make.berlin_text(tmp_path)
    for letter in "bg":
        make.save(tmp_path / f"BCICIV_calib_ds1{letter}.mat", make.berlin())
    shutil.copy(demo / "iv-1/BCICIV_calib_ds1a.mat", tmp_path)
    selection = widgets.dashboard(tmp_path, subject="g").selection
    assert [person.title for person in study.participants(selection)] == ["b", "g"]
