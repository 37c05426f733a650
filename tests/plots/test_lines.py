"""Lines along a recording end where its signal does."""

from dataclasses import replace

import numpy as np
import pytest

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
