"""Lines end where their signal, or their cluster, does."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path

import bcidash
from bcidash import plots


def pieces(figure, name):
    """The x values of each unbroken stretch of a line."""
    (trace,) = (trace for trace in figure.data if trace.name == name and trace.xaxis == "x")
    parts = np.split(trace.x, np.flatnonzero(np.isnan(trace.y)))
    return [part[np.isfinite(part)] for part in parts]


def test_separate_trials_are_not_joined(ii_4):
    out = bcidash.decode(ii_4, decoder="baseline")
    for figure, name in (
        (plots.signals(ii_4, (0, 2.9)), "C3"),
        (plots.output(out, (0, 2.9)), out.name),
    ):
        lines = pieces(figure, name)
        assert [len(line) for line in lines[:-1]] == [50] * 5
        assert [line[0] for line in lines] == pytest.approx(0.5 * np.arange(6))


def test_runs_are_not_joined_and_other_classes_show(calibration):
    rec = replace(calibration, breaks=np.array([2500]), other_cues=np.array([[2600, 2800]]))
    figure = plots.signals(rec, (20, 30))
    first, second = pieces(figure, "C3")
    assert (first[-1], second[0]) == pytest.approx((24.99, 25))
    assert set(pieces(figure, "other classes")[0]) == {26, 28}


def test_thinning_does_not_join_trials_either(ii_3):
    out = bcidash.decode(ii_3, decoder="baseline")
    steps = replace(out, output=np.indices(out.output.shape)[0] / 140)
    (trace,) = (one for one in plots.output(steps, (1, 100)).data if one.name == out.name)
    assert len(trace.y) < 2100 and np.nanmax(np.abs(np.diff(trace.y))) == 0


def test_a_streams_output_is_not_joined_across_runs(calibration, evaluation):
    out = bcidash.decode(calibration, replace(evaluation, breaks=np.array([2500])), "baseline")
    first, second = pieces(plots.output(out, (20, 30)), out.name)
    assert (first[-1], second[0]) == pytest.approx((24.99, 25))


def test_outlines_enclose_just_the_significant_cells(calibration):
    plot = plots.time_frequency.build(calibration, "C3")
    outlined = [i for i, trace in enumerate(plot.data) if trace.get("name") == "significant"]
    assert outlined
    for clusters, outline in (plot.data[i - 1 : i + 1] for i in outlined):
        points = np.column_stack([outline["x"], outline["y"]])
        curves = np.split(points, np.flatnonzero(np.isnan(points[:, 0])) + 1)[:-1]
        centres = np.reshape(np.meshgrid(clusters["x"], clusters["y"]), (2, -1)).T
        crossings = sum(Path(curve[:-1]).contains_points(centres) for curve in curves)
        np.testing.assert_array_equal(crossings % 2, np.isfinite(clusters["z"]).ravel())
