"""More than two classes, several sessions, and evaluation across subjects."""

import numpy as np
import pytest

import bcidash
from bcidash import widgets
from bcidash.widgets._views import VIEWS
from tests.views.helpers import code, control, run_code, save_noise, send, visible_controls

THREE = ("left", "right", "rest")
QUICK = {"pipeline": "bandpower-lda", "against": "none"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three")
    for seed in range(3):
        save_noise(folder / f"p{seed}_raw.fif", seed, n_trials=30, classes=THREE)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("tab", VIEWS)
def test_every_tab_draws_three_classes(folder, tab):
    app = widgets.dashboard(folder, tab=tab, classes=THREE, pair=("rest", "left"), **QUICK)
    page = app.pages[tab]
    missing = {key: page.hosts[key].plot.notes for key in page.panels}
    missing = {key: notes for key, notes in missing.items() if not page.hosts[key].plot.title}
    assert missing.keys() <= {"runs"}, missing
    first = next(iter(page.panels))
    assert run_code(app, first).to_json() == app.figure(first).to_json()


def test_the_pair_is_offered_only_with_more_than_two_classes(folder):
    app = widgets.dashboard(folder, tab="Topography")
    assert "Contrast" not in visible_controls(app) and "pair" not in code(app, "mean")
    control(app, "Classes").label = "left, right and rest"
    control(app, "Contrast").label = "right against rest"
    assert app.pair == ("right", "rest") and "pair=('right', 'rest')" in code(app, "mean")
    with pytest.raises(bcidash.DataError, match="`pair` must be one of"):
        app.pair = ("left", "nose")


@pytest.mark.slow
def test_the_classifier_opens_on_all_classes_and_decodes_the_pair_over_time(folder):
    app = widgets.dashboard(folder, tab="Classifier", classes=THREE, pair=("left", "rest"), **QUICK)
    assert app.view == "trials" and app.result.confusion.shape == (3, 3)
    app.view = "time"
    assert app.result.classes == ("left", "rest")
    assert run_code(app, "aligned").to_json() == app.figure("aligned").to_json()
    send(app, "images", "pick", {"trial": 1})  # the second trial of the pair is the third of all
    assert (app.tab, app.window) == ("Signals", (18, 25))


@pytest.mark.slow
def test_training_on_another_session(folder):
    app = widgets.dashboard(folder, tab="Classifier", view="trials", **QUICK)
    assert app.result.cross_validated
    control(app, "Train on").value = "p1"
    train, test = (bcidash.read(folder / f"p{number}_raw.fif") for number in (1, 0))
    expected = bcidash.classify(train, test, "bandpower-lda")
    np.testing.assert_allclose(app.result.decision, expected.decision)
    assert run_code(app, "confusion").to_json() == app.figure("confusion").to_json()
    send(app, "scatter", "pick", {"trial": 0, "part": "train"})
    assert (app.tab, app.subject, app.train_on) == ("Signals", "p1", "none")


def test_evaluation_across_subjects(folder):
    app = widgets.subjects(folder, evaluation="across", **QUICK)
    paths = sorted(folder.iterdir())
    expected = bcidash.subjects(paths, evaluation="across", pipelines=["bandpower-lda"])
    for ours, theirs in zip(app.result, expected, strict=True):
        assert ours.accuracy["bandpower-lda"].value == theirs.accuracy["bandpower-lda"].value
    assert run_code(app, "accuracy").to_json() == app.figure("accuracy").to_json()
    control(app, "Evaluation").value = "within"
    assert "evaluation" not in code(app, "accuracy")
