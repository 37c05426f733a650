"""Every view of every kind of recording, without a browser."""

import ast
import csv
import io
import re
import shutil

import mne
import numpy as np
import plotly.graph_objects as go
import pytest

import bcidash
from bcidash import plots
from bcidash.analysis.threads import one_thread
from bcidash.demo import berlin
from bcidash.library.discovery import discover
from bcidash.plots._names import shortened
from bcidash.widgets._library import Library, items_of
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import VIEWS
from bcidash.widgets._wire import encode
from tests import make

ODD = "=<b>'x\"</b>$1$"


def every_panel(selection):
    for view in VIEWS.values():
        for kind in view.kinds.choices(selection) if view.kinds else [None]:
            selection.set(view=kind)
            yield from ((view.name, panel) for panel in view.finished(selection))


def built(selection):
    """Each panel's call and plot. None may fail in a way that was not foreseen."""
    found = {}
    for name, panel in every_panel(selection):
        plot = panel.call.build()
        assert "unexpectedly" not in " ".join(plot.notes), (name, panel.key, plot.notes)
        if plot.data:
            assert 0 < len(plot.hint) <= 110 and plot.about, (name, panel.key)
            assert not re.search("click|drag", plot.hint + plot.about, re.IGNORECASE)
        encode(plot, "")
        found[name, panel.key] = panel.call, plot
    return found


@one_thread(with_scipy=True)  # as in the dashboard: the number of threads changes the last bit
def run(code, known):
    """A snippet's figure. `known` keeps what earlier snippets have computed by the same code."""
    *statements, last = ast.parse(code).body
    scope = {}
    for statement in map(ast.unparse, statements):
        name, _, expression = statement.partition(" = ")
        if not expression:
            exec(statement, scope)
            continue
        key = expression, id(scope.get("rec")), id(scope.get("train"))
        if key not in known:
            known[key] = eval(expression, scope)
        scope[name] = known[key]
    return eval(ast.unparse(last), scope)


@pytest.fixture(scope="module")
def small_demo(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    berlin.write_iv_1(folder, "a", n_trials=24, evaluation_seconds=120)
    for name in ("ii-3", "ii-4", "eegmmidb"):
        shutil.copytree(demo / name, folder / name)
    for path in demo.glob("iii-3b/*O3*"):
        shutil.copy(path, folder)
    return folder


OTHER_SETTINGS = [
    {"dataset": "iv-1", "part": "evaluation", "band": (18, 26), "spatial": "laplacian"},
    {
        "dataset": "ii-3",
        "part": "train",
        "quantity": "r2",
        "filter": "band",
        "method": "variance",
    },
    {"dataset": "iii-3b", "as_is": True, "quantity": "power", "window": (30, 31)},
    {"dataset": "ii-4", "decoder": "baseline", "compare": "none", "show": "all"},
]


@pytest.mark.parametrize(
    "settings",
    [
        {"dataset": "eegmmidb", "pipeline": "csp-svm", "interval": (1, 3), "names": True},
        *(pytest.param(settings, marks=pytest.mark.slow) for settings in OTHER_SETTINGS),
    ],
    ids=lambda settings: settings["dataset"],
)
def test_each_snippet_draws_its_panel(small_demo, settings):
    library = Library(folder=small_demo)
    known = {}
    library.scan()
    selection = Selection(library)
    selection.set(**settings)
    drawn = [(call, plot) for call, plot in built(selection).values() if plot.data]
    assert len(drawn) >= 28
    for call, plot in drawn:
        figure = run(call.code(), known)
        assert isinstance(figure, go.Figure)
        assert figure.to_json() == plot.figure().to_json(), call.code()
        assert "(simulated)" in figure.layout.title.subtitle.text
        rows = list(csv.reader(io.StringIO(plot.csv())))
        assert len(rows) > 1 and all("(simulated)" in row[0] for row in rows[1:])


def _file(path):
    return discover(path.parent).entries[0]


def _gdf(folder):
    make.graz(folder / "x.gdf", codes=(771, 772))
    return _file(folder / "x.gdf")


def _other_channels(folder):
    variables = make.berlin([f"E{i}" for i in range(8)], ("up", "down"))
    variables["mrk"]["y"][[2, 3]] = np.nan
    variables["cnt"][:, 3] = 0
    return _file(make.save(folder / "x.mat", variables))


def _epochs(folder):
    epochs = mne.Epochs(make.noise().raw, tmin=-1, tmax=3, baseline=None, verbose=False)
    return bcidash.from_mne(epochs)


@pytest.mark.slow
@pytest.mark.parametrize(
    "origin", [_gdf, _other_channels, _epochs, lambda _: make.noise(sfreq=256)]
)
def test_all_views_work_on_other_recordings(tmp_path, origin):
    found = built(Selection(Library(items_of(origin(tmp_path)))))
    missing = {key for (_, key), (_, plot) in found.items() if not plot.title}
    assert missing <= {"runs", "patterns"} and len(found) >= 23


def _no_cues(folder):
    return _file(
        make.save(folder / "x.mat", {k: v for k, v in make.berlin().items() if k != "mrk"})
    )


def _no_labels(folder):
    variables = make.berlin()
    variables["mrk"]["y"][:] = np.nan
    return _file(make.save(folder / "x.mat", variables))


def _one_unplaced_channel(folder):
    return bcidash.from_mne(
        make.raw(np.random.default_rng(0).normal(size=(1, 20_000)), names=["x"])
    )


@pytest.mark.parametrize(
    ("origin", "view", "reason", "still"),
    [
        (_no_cues, "ERD/ERS", "no cues", "spectrogram"),
        (_no_labels, "ERD/ERS", "two labelled trials", "curves"),
        (_one_unplaced_channel, "Topography", "known position", "course"),
    ],
)
def test_what_does_not_apply_says_why_and_shows_what_does(tmp_path, origin, view, reason, still):
    found = built(Selection(Library(items_of(origin(tmp_path)))))
    assert reason in " ".join(
        n for (name, _), (_, plot) in found.items() if name == view for n in plot.notes
    )
    assert found[view, still][1].data


@pytest.mark.slow
def test_an_evaluation_without_its_target(small_demo, tmp_path):
    for part in ("calib", "eval"):
        shutil.copy(small_demo / f"BCICIV_{part}_ds1a.mat", tmp_path)
    selection = Selection(Library(items_of(*discover(tmp_path).entries)))
    selection.set(part="evaluation")
    found = built(selection)
    assert found["Classifier", "output"][1].data and found["Classifier", "replay"][1].data
    assert "cannot be scored" in found["Classifier", "scores"][1].notes[0]


@pytest.mark.slow
def test_text_from_a_file_stays_text(tmp_path):
    names = [*make.NAMES[:2], ODD, *make.NAMES[3:]]
    entry = _file(make.save(tmp_path / "it's \"<i>.mat", make.berlin(names, (ODD, "@right"))))
    for call, plot in built(Selection(Library(items_of(entry)))).values():
        if plot.data:
            figure = plot.figure().to_json()
            assert not any(
                tag in figure for tag in ("<b>", "<i>", r"\u003cb\u003e", r"\u003ci", "$")
            )
            cells = [cell for row in csv.reader(io.StringIO(plot.csv())) for cell in row]
            assert not any(cell.startswith(("=", "@")) for cell in cells)
            values = [
                n.value for n in ast.walk(ast.parse(call.code())) if isinstance(n, ast.Constant)
            ]
            assert str(entry.source.path) in values


@pytest.mark.parametrize(
    ("classes", "short"),
    [
        (["both fists", "both feet"], ["both fists", "both feet"]),
        (["Stimulus/S  1", "Stimulus/S  2"], ["…S  1", "…S  2"]),
        (["OVTK_GDF_Left", "OVTK_GDF_Right"], ["…GDF_Left", "…GDF_Right"]),
        (["left hand squeezing a ball", "rest"], ["left hand s…", "rest"]),
        (["ImaginedMovementLeft", "ImaginedMovementRight"], ["…vementLeft", "…vementRight"]),
        (["imagine hand", "imagine hand (a+b)"], ["…hand", "…hand (a+b)"]),
    ],
)
def test_shortened_classes_still_differ(classes, short):
    assert shortened(classes) == short
    assert shortened(classes, [" − ".join(classes)]) == [" − ".join(short)]


@pytest.mark.slow
def test_long_class_names_are_cut_in_titles_and_whole_in_tables(tmp_path):
    first, second = (f"Stimulus/imagine squeezing {side} hand" for side in ("left", "right"))
    entry = _file(make.save(tmp_path / "a.mat", make.berlin(classes=(first, second))))
    found = built(Selection(Library(items_of(entry))))
    layouts = {key: str(plot.layout) for key, (_, plot) in found.items()}
    assert [key for key, layout in layouts.items() if first in layout] == [("Overview", "session")]
    assert "…right hand − …left hand" in layouts["ERD/ERS", "maps"]
    assert f"{second} − {first}" in found["ERD/ERS", "maps"][1].csv()


def test_bipolar_values_are_never_interpolated(ii_3, calibration):
    for draw in (plots.topography, plots.topography_strip, plots.topography_mean):
        assert {trace.type for trace in draw(ii_3).data} == {"scatter"}
        assert "heatmap" in {trace.type for trace in draw(calibration).data}
    assert "a.u." in plots.time_course(ii_3, quantity="power").layout.yaxis.title.text


def test_plots_show_the_numbers_of_erds(calibration):
    erd = bcidash.erds(calibration, (10, 14))
    c4 = erd.ch_names.index("C4")
    frame = int(np.argmin(np.abs(erd.times - 2)))
    curve = plots.time_course(calibration, "C4", band=(10, 14)).data[1]
    np.testing.assert_allclose(curve.y, erd.percent["left"][c4], atol=1e-3)
    dots, surface = plots.topography(calibration, time=2, band=(10, 14)).data
    np.testing.assert_allclose(dots.customdata[:59], erd.percent["left"][:, frame], atol=1e-3)
    row = (dots.y[c4] - surface.y0) / surface.dy
    column = (dots.x[c4] - surface.x0) / surface.dx
    assert surface.z[round(row)][round(column)] == pytest.approx(dots.customdata[c4], abs=4)
