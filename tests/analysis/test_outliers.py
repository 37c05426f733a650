from dataclasses import replace

import numpy as np
import pytest

from bcidash import plots
from bcidash.analysis.outliers import amplitudes
from tests import make


@pytest.fixture(scope="module")
def spoilt():
    """Trial 4 is large at C3 and trial 9 small at Cz. P3 is always large; trial 2 was rejected."""
    rec = make.noise(n_trials=12)
    for row, channel, factor in ((3, 2, 8), (8, 3, 0.2)):
        rec.samples[channel, rec.starts[row] - 50 : rec.starts[row] + 750] *= factor
    rec.samples[5] *= 5
    return replace(rec, trials=replace(rec.trials, rejected=np.arange(12) == 1))


def test_amplitudes_are_microvolts_and_outliers_are_found(spoilt):
    found = amplitudes(spoilt, None, "recorded")
    assert found.usual[0] == pytest.approx(10 * (39 / 50) ** 0.5, rel=0.06)
    assert found.ratio[[2, 3], [3, 8]] == pytest.approx([8, 0.2], rel=0.1)
    assert found.odd_trials.tolist() == [3, 8] and found.odd_channels.tolist() == [5]
    assert np.flatnonzero(np.isnan(found.rms).any(axis=0)).tolist() == [1]


def test_the_image_names_them(spoilt):
    plot = plots.outliers.build(spoilt)
    notes = " ".join(plot.notes)
    assert "more: 4 (" in notes and "× at C3), 9 (" in notes
    assert "larger amplitude than the others: P3" in notes
    assert len(plot.csv().splitlines()) == 1 + 8 * 12


def test_a_bad_or_flat_channel_accuses_no_trial(spoilt):
    samples = spoilt.samples * (np.arange(8) != 3)[:, None]
    plot = plots.outliers.build(replace(spoilt, samples=samples, bads=["C3"]))
    assert "No trial differs" in " ".join(plot.notes) and "C3 (bad)" in plot.data[0]["y"]
    assert "smaller amplitude than the others: Cz" in " ".join(plot.notes)


def test_a_click_means_a_row_of_the_trials(spoilt):
    picks = plots.outliers.build(spoilt).data[0]["meta"]["picks"]
    assert picks == {"rows": {"channel": make.NAMES}, "columns": {"trial": list(range(12))}}
    _, right = plots.trial_images.build(spoilt).data
    assert right["meta"]["picks"]["rows"]["trial"] == [3, 5, 7, 9, 11]
    *_, left_out = plots.session.build(spoilt).data
    assert left_out["name"] == "not usable" and left_out["meta"]["picks"]["points"]["trial"] == [1]


def test_the_session_shades_every_second_run(s007):
    layout = plots.session.build(s007).layout
    assert [note["text"] for note in layout["annotations"]] == ["run 1", "run 2", "run 3"]
    (shade,) = layout["shapes"]
    assert [shade["x0"], shade["x1"]] == pytest.approx(s007.segments[1] / s007.sfreq)
