"""Plots warn of dominant trials, and show what has been excluded."""

from dataclasses import replace

import numpy as np
import pytest

import bcidash
from bcidash import plots
from bcidash.plots._style import GREY
from tests import make

AVERAGES = [
    plots.topography,
    plots.topography_mean,
    plots.topography_strip,
    plots.time_course,
    plots.time_frequency,
    plots.across_runs,
    plots.spectra,
    plots.lateralisation,
]


def named(plot, name):
    return next(trace for trace in plot.data if trace.get("name") == name)


@pytest.mark.parametrize("draw", AVERAGES, ids=lambda draw: draw.__name__)
def test_an_average_names_its_dominant_trial_until_that_is_excluded(with_artefact, draw):
    plot = draw.build(with_artefact)
    assert plot.warnings[0].startswith("Trial 4 dominates") and plot.flagged_trials == [3]
    assert "Warning: Trial 4" in plot.figure().layout.title.subtitle.text
    cleaned = draw.build(bcidash.clean(with_artefact, [], plot.flagged_trials))
    assert not cleaned.warnings and not cleaned.flagged_trials
    assert cleaned.caption.endswith("1 trial excluded")


def test_plots_across_subjects_name_the_subject_with_a_dominant_trial(with_artefact):
    recordings = [replace(with_artefact, subject="a"), replace(make.noise(), subject="b")]
    subjects = bcidash.subjects(recordings, pipelines=(), decoders=())
    for draw in (plots.grand_topography, plots.grand_time_course, plots.subject_maps):
        (warning,) = draw.build(subjects).warnings
        assert warning.startswith("a: Trial 4 dominates")


def test_warnings_about_many_subjects_are_cut_short(with_artefact):
    (one,) = bcidash.subjects([with_artefact], pipelines=(), decoders=())
    summaries = [
        replace(one.erd, subject=name, name=name, warnings=(f"About {name}.",))
        for name in "abcdefg"
    ]
    plot = plots.subject_maps.build([replace(one, erd=erd) for erd in summaries])
    assert plot.warnings[2] == "c: About c." and "4 more warnings" in plot.warnings[3]
    assert all(f"{name}: About {name}." in plot.about for name in "defg")


def test_outliers_greys_what_is_excluded_and_no_longer_names_it(with_artefact):
    assert plots.outliers.build(with_artefact).flagged_trials == [3]
    plot = plots.outliers.build(with_artefact, bad_channels=["C3"], bad_trials=[3])
    expected = np.zeros((8, 24), bool)
    expected[make.NAMES.index("C3")] = expected[:, 3] = True
    assert (np.isfinite(named(plot, "excluded cells")["z"]) == expected).all()
    assert "C3 (excluded)" in plot.data[0]["y"]
    assert named(plot, "excluded")["meta"]["picks"] == {"points": {"trial": [3]}}
    assert plot.data[-1]["meta"]["picks"] == {"points": {"channel": make.NAMES}}
    assert not plot.flagged_trials and plot.notes[0].startswith("No trial differs")


def test_one_unusual_channel_accuses_no_trial():
    rec = make.noise(n_trials=12)
    rec.samples[5, : rec.starts[8]] *= 20
    plot = plots.outliers.build(rec)
    assert (plot.flagged_channels, plot.flagged_trials) == ([make.NAMES[5]], [])


def test_signals_greys_what_is_excluded_and_says_what_a_click_means(with_artefact):
    plot = plots.signals.build(with_artefact, (18, 40), bad_channels=["C3"], bad_trials=[3])
    c3 = named(plot, "C3")
    assert c3["line"]["color"] == GREY != named(plot, "C4")["line"]["color"]
    assert c3["meta"]["picks"] == {"points": {"channel": ["C3"]}}
    assert set(named(plot, "excluded")["x"][:4]) == {26, 33}
    trials = named(plot, "trials")
    assert trials["meta"]["picks"] == {"points": {"trial": [2, 3, 4]}}
    assert trials["text"] == ["trial 3", "trial 4", "trial 5"]
    assert trials["marker"]["symbol"][1] == "x" != trials["marker"]["symbol"][0]


def test_a_large_artefact_does_not_move_a_trace_away_from_its_label():
    raw = make.noise_raw()
    raw[:, 400:450] = 0.01
    plot = plots.signals.build(bcidash.from_mne(raw), (2, 12), ["C3", "C4"])
    centres = [np.median(named(plot, name)["y"]) for name in ("C3", "C4")]
    assert centres == pytest.approx([0, -1], abs=0.05)


def test_the_session_has_a_row_for_excluded_trials(with_artefact):
    plot = plots.session.build(bcidash.clean(with_artefact, [], [3, 7]))
    assert plot.layout["yaxis"]["ticktext"] == ["left (12)", "right (12)", "excluded (2)"]
    assert named(plot, "excluded")["customdata"].tolist() == [4, 8]


@pytest.mark.parametrize("draw", [plots.outliers, plots.signals], ids=["outliers", "signals"])
@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"bad_trials": [24]}, "bad_trials"),
        ({"bad_trials": "auto"}, "bad_trials"),
        ({"bad_channels": "auto"}, "bad_channels"),
        ({"bad_channels": ["Xx"]}, "Xx"),
    ],
)
def test_exclusions_that_do_not_fit_are_refused(with_artefact, draw, wrong, words):
    with pytest.raises(bcidash.DataError, match=words):
        draw(with_artefact, **wrong)


def test_scores_say_how_many_trials_were_excluded(with_artefact):
    cleaned = bcidash.clean(with_artefact, [], [3, 8])
    res = bcidash.classify(cleaned, pipeline="bandpower-lda", folds=2)
    warnings = plots.scores.build(res, refit=False).warnings
    assert any("excluded" in warning and "2" in warning for warning in warnings)
