"""Plots of ERD/ERS show the estimator that was asked for, name it, and mark what is significant."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from bcidash import plots
from bcidash.analysis.scalp import on_head
from tests import make

ROBUST = {"baseline": "common", "average": "geometric", "spatial": "average"}
ERD_PLOTS = [
    plots.topography,
    plots.topography_mean,
    plots.topography_strip,
    plots.time_course,
    plots.time_frequency,
    plots.trial_images,
    plots.across_runs,
]


@pytest.fixture(scope="module")
def noise():
    return make.noise(n_trials=24)


def named(plot, name):
    return [trace for trace in plot.data if trace.get("name") == name]


@pytest.mark.parametrize("draw", ERD_PLOTS, ids=lambda draw: draw.__name__)
def test_each_option_changes_the_numbers_and_the_caption(noise, draw):
    classical = draw.build(noise)
    assert classical.caption == "mean over trials, each class against its own baseline"
    for option, words in (
        ({"baseline": "common"}, "baseline common"),
        ({"average": "geometric"}, "geometric mean"),
        ({"spatial": "csd"}, "current source density"),
    ):
        plot = draw.build(noise, **option)
        assert words in plot.caption
        assert not np.allclose(plot.table()["ERD/ERS (%)"], classical.table()["ERD/ERS (%)"])
    assert "current source density" in plot.figure().layout.title.subtitle.text.replace("<br>", " ")


def test_curves_and_maps_have_the_numbers_of_erds(noise):
    erd = bcidash.erds(noise, **ROBUST)
    curve = plots.time_course(noise, "C4", **ROBUST).data[1]
    assert_allclose(curve.y, erd.percent["left"][erd.ch_names.index("C4")], atol=1e-3)
    is_inside = (erd.times > 0.99) & (erd.times < 3.01)
    left, right = (erd.percent[name][:, is_inside].mean(axis=1) for name in noise.classes)
    dots = plots.topography_mean(noise, (1, 3), **ROBUST).data[0]
    assert_allclose(dots.customdata, np.concatenate([left, right, right - left]), atol=1e-3)


def test_a_map_of_noise_says_that_nothing_is_significant():
    noise = make.noise(seed=1, n_trials=24)  # one seed in twenty gives a false alarm
    plot = plots.topography_mean.build(noise, **ROBUST)
    assert plot.notes[0].startswith("No electrode belongs to a significant cluster")
    assert not named(plot, "significant") and not plot.table()["significant"].any()
    assert [label["text"] for label in plot.layout["annotations"][3:]] == ["not significant"] * 3
    unmasked = plots.topography_mean.build(noise, mask=False)
    assert not unmasked.notes and "significant" not in unmasked.table()


@pytest.mark.parametrize("names", [False, True])
def test_marks_stand_on_the_electrode_and_head_with_the_effect(five_classes, names):
    plot = plots.topography_mean.build(five_classes, average="geometric", names=names)
    (marks,) = named(plot, "significant")
    (title,) = (label for label in plot.layout["annotations"] if label["text"] == "class 3")
    x, y = on_head(five_classes.sites)[five_classes.pick(["C3"])[0]]
    assert_allclose([*marks["x"], *marks["y"]], [title["x"] + x, y])
    assert marks.get("text") == (["C3"] if names else None)
    assert "“class 1”, “class 2”, “class 4” and “class 5”" in plot.notes[0]


def test_the_grand_average_is_tested_only_with_enough_subjects(five_classes):
    (one,) = bcidash.subjects([five_classes], pipelines=(), decoders=(), **ROBUST)
    few = plots.grand_topography.build([one] * 3)
    assert "too few subjects" in few.notes[-1] and "geometric mean" in few.caption

    rng = np.random.default_rng(0)
    c3 = one.erd.electrodes.index("C3")
    group = []
    for _ in range(12):
        percent = {name: rng.normal(size=values.shape) for name, values in one.erd.percent.items()}
        percent["3"][c3] -= 30
        group.append(replace(one, erd=replace(one.erd, percent=percent)))
    table = plots.grand_topography.build(group, pair=("1", "3")).table()
    is_marked = table["significant"] == 1
    marked = set(zip(table["class"][is_marked], table["channel"][is_marked], strict=True))
    assert marked == {("3", "C3"), ("3 − 1", "C3")}


def test_a_common_baseline_is_warned_of_for_classes_in_blocks(noise):
    blocks = make.with_labels(noise, np.repeat([-1, 1], 12))
    for draw in (plots.topography_mean, plots.time_course, plots.time_frequency):
        assert "in blocks" in draw.build(blocks, baseline="common").warnings[0]
        assert not draw.build(blocks).warnings


def test_s007_has_significant_clusters_at_both_hand_areas(s007, exported):
    options = ROBUST | {"spatial": "csd", "band": (8, 30)}
    rows = exported(plots.topography_mean.build(s007, **options))
    difference = {row["channel"]: row for row in rows if row["class"] == "right − left"}
    assert (
        float(difference["C3"]["ERD/ERS (%)"]) < -20 < 20 < float(difference["C4"]["ERD/ERS (%)"])
    )
    assert difference["C3"]["significant"] == difference["C4"]["significant"] == "1"
