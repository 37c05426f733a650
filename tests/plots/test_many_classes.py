"""Plots of more than two classes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash import plots
from bcidash.plots._style import DARK, class_colours

LABELS = [f"class {name}" for name in "12345"]


@pytest.fixture(scope="module")
def res(five_classes):
    return bcidash.classify(five_classes, pipeline="bandpower-lda", folds=3)


def colours_by_class(plot):
    traces = [trace for trace in plot.data if trace.get("name", "").startswith("class ")]
    return {trace["name"][:7]: trace["line"]["color"] for trace in traces}


def test_every_class_has_its_own_colour_in_every_plot(five_classes, res):
    colours = colours_by_class(plots.time_course.build(five_classes))
    assert list(colours) == LABELS
    assert len(set(colours.values())) == len({DARK.get(one, one) for one in colours.values()}) == 5
    for draw in (plots.spectra, plots.across_runs, plots.session, plots.outliers, plots.signals):
        assert colours_by_class(draw.build(five_classes)) == colours
    for draw in (plots.decisions, plots.feature_scatter):
        assert colours_by_class(draw.build(res)) == colours


def test_a_pair_keeps_its_colours_and_its_trials_numbers(five_classes):
    pair = five_classes.pair("5", "3")
    colours = colours_by_class(plots.time_course.build(five_classes))
    decisions = plots.decisions.build(bcidash.classify(pair, pipeline="bandpower-lda", folds=2))
    for plot in (plots.session.build(pair), decisions):
        assert colours_by_class(plot).items() < colours.items()
        assert plot.data[0]["customdata"].tolist() == list(range(5, 61, 5))
    assert plots.outliers.build(pair).layout["xaxis"]["ticktext"][:2] == [3, 8]


def test_usual_classes_keep_their_colour_beside_others():
    colours = class_colours(("rest", "right", "left"))
    assert class_colours(("left", "right")).items() < colours.items()
    assert colours["rest"] not in (colours["left"], colours["right"])


@pytest.mark.parametrize(
    "draw",
    [plots.topography, plots.topography_mean, plots.topography_strip, plots.time_frequency],
    ids=lambda draw: draw.__name__,
)
def test_maps_show_every_class_and_the_difference_of_a_pair(five_classes, draw):
    assert set(draw.build(five_classes).table()["class"]) == set("12345")
    table = draw.build(five_classes, pair=("1", "3")).table()
    first, second, difference = (
        table["ERD/ERS (%)"][table["class"] == name] for name in ("1", "3", "3 − 1")
    )
    assert len(set(table["class"])) == 6
    assert_allclose(difference, second - first, atol=1e-3)


def test_a_contrast_needs_a_pair(five_classes):
    with pytest.raises(bcidash.DataError, match=r"rec\.pair"):
        plots.band_contrast(five_classes)
    for draw in (plots.topography_mean, plots.time_course):
        with pytest.raises(bcidash.DataError, match=r"rec\.pair"):
            draw(five_classes, quantity="r2")
        assert set(draw.build(five_classes, quantity="r2", pair=("1", "3")).table()["class"]) == {
            "3 − 1"
        }
    with pytest.raises(bcidash.DataError, match="`pair`"):
        plots.topography_mean(five_classes, pair=("1", "9"))
    assert plots.band_contrast.build(five_classes.pair("1", "3")).title.endswith("at C3")


def test_playback_has_all_heads_in_one_row(five_classes):
    plot = plots.topography.build(five_classes, channel="C3", pair=("1", "3"))
    rows, columns = plot.data[1]["z"].shape
    assert columns == 6 * rows == 6 * len(plot.motion["tracks"][0]["surface"]["axis"])


def test_subjects_show_the_chosen_pair_and_the_level_of_guessing(five_classes):
    subjects = bcidash.subjects([five_classes], pipelines=["bandpower-lda"], chance=False)
    assert "class 2 − class 1" in plots.subject_maps.build(subjects).title
    values = plots.subject_maps.build(subjects, pair=("1", "3")).table()["ERD/ERS (%)"]
    assert five_classes.ch_names[values.argmin()] == "C3" and values.min() < -60
    scores = plots.subject_scores.build(subjects)
    assert scores.title.startswith("Balanced accuracy")
    assert scores.layout["shapes"][-1]["y0"] == 20


def test_confusion_and_decisions_agree_with_the_result(res):
    assert_array_equal(plots.confusion.build(res).table()["trials"].reshape(5, 5), res.confusion)
    *classes, wrong = plots.decisions.build(res).data
    counts = [np.bincount(dots["y"], minlength=5) for dots in classes]
    assert_array_equal(counts, res.confusion)
    assert len(wrong["x"]) == 60 - np.trace(res.confusion)


def test_boundaries_lie_where_the_two_best_classes_tie(res):
    boundaries = plots.feature_scatter.build(res).data[-1]
    points = np.column_stack([boundaries["x"], boundaries["y"]])
    points = points[np.isfinite(points).all(axis=1)]
    ranked = np.sort(points @ res.features.weights.T + res.features.bias, axis=1)
    assert len(points) > 2
    assert_allclose(ranked[:, -1], ranked[:, -2], atol=1e-4)


def test_scores_and_the_accuracy_map_start_from_one_in_five(five_classes, res):
    scores = plots.scores.build(res, refit=False)
    assert scores.rows[0][1] == "Balanced accuracy" and scores.layout["xaxis"]["range"][0] < 20
    cells = {"windows": [(1, 3)], "bands": [(8, 30)], "folds": 2, "nested": False}
    plot = plots.accuracy_map.build(bcidash.accuracy_grid(five_classes, "bandpower-lda", **cells))
    assert plot.layout["coloraxis"]["cmin"] == 20 and plot.title.startswith("Balanced accuracy")
