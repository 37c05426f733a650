"""Quick, seeded versions of `python -m benchmarks calibration`, and cases with a known answer."""

from dataclasses import replace
from functools import partial

import mne
import numpy as np
import pytest
from scipy import stats

import bcidash
from bcidash import plots
from bcidash.analysis import clusters, contrast
from bcidash.analysis.evoked import timing
from bcidash.analysis.independence import overlap_groups
from bcidash.analysis.intervals import mean_interval
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.trials import during, frame_times
from benchmarks import calibration
from benchmarks.calibration import checks, curves, maps
from benchmarks.calibration.data import Data
from tests import make


def marked(rec, channel="C3", spatial="recorded", method="power"):
    picks = rec.pick([channel]).tolist()
    found = contrast.tested_maps(rec, picks, ErdOptions(spatial=spatial, method=method))
    return {title: (values[0], marks[0]) for title, (values, marks) in found.items()}


def changed(data, seed, change):
    """`change(slots, is_left)` edits trials of 8 s at 100 Hz, whose cue is at sample 300."""
    slots, is_left, sfreq = data.slots(seed)
    change(slots, is_left)
    return data.recording(slots, is_left, sfreq)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "outcome"),
    [
        (Data(per_class=10), maps.any_mark),
        (Data(per_class=10, form="crops"), maps.any_mark),
        pytest.param(Data(per_class=10), partial(maps.any_mark, options=maps.ROBUST), id="robust"),
        (Data(per_class=10, form="short"), maps.any_mark),
        (Data(per_class=10, left_gain=1.6), maps.difference_marked),
        (Data(per_class=10, form="crops"), checks.band_suggested),
        (Data(per_class=10, form="crops"), checks.r2_exceeds_chance),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_few_false_alarms(data, outcome):
    assert sum(outcome(data(seed)) for seed in range(20)) <= 3  # 1 is expected


@pytest.mark.slow
def test_mirrored_edges_are_not_marked():
    rec = Data(per_class=300, form="Epochs")(0)
    assert not any(marks.any() for _, marks in marked(rec).values())


def test_the_same_erd_in_a_class_of_larger_amplitude_is_no_difference():
    def halve(slots, is_left):
        slots[..., 300:] /= 2

    found = marked(changed(Data(per_class=30, left_gain=3), 0, halve))
    assert found["left"][1][:, 50:110].mean() > 0.9 and not found["right − left"][1].any()


def test_an_unchanged_mean_is_not_marked():
    """Half the trials fall silent and half double their power. Cube roots fall; ERD is 0."""

    def split(slots, is_left):
        for members in (is_left, ~is_left):
            rows = np.flatnonzero(members)
            slots[rows[::2], :, 350:650] *= 0.1
            slots[rows[1::2], :, 350:650] *= 1.99**0.5

    rec = changed(Data(per_class=100), 0, split)
    one = contrast.time_frequency_maps(rec, [0], ErdOptions())["left"]
    assert clusters.time_frequency_clusters(one.observations, 0.05) and not one.marks(0.05).any()


def test_a_large_trial_neither_flips_a_sign_nor_hides_the_rest():
    def burst(slots, is_left):
        slots[..., 300:] /= 2
        slots[np.flatnonzero(is_left)[0], :, 480:520] *= 100

    rec = changed(Data(per_class=60), 0, burst)
    values, marks = marked(rec)["left"]
    assert values[:, 80].min() > 0 and not marks[:, 80].any()
    assert marks[:, 50:65].mean() > 0.9 and (values[marks] < 0).all()
    assert "dominates the average of class left" in bcidash.erds(rec).warnings[0]


def test_an_evoked_response_is_marked_in_power_but_not_in_variance():
    def evoke(slots, is_left):
        slots[..., 350:450] += 8 * np.sin(2 * np.pi * 20 * np.arange(100) / 100)

    rec = changed(Data(), 0, evoke)
    assert marked(rec)["left"][1][16, 60] and not marked(rec, method="variance")["left"][1].any()


def test_t_values_equal_scipys():
    values = np.random.default_rng(0).normal(size=(14, 1, 3, 4))
    one = clusters.Observations(values)
    two = clusters.Observations(values, 5)
    assert one.t(one.permutations())[0] == pytest.approx(stats.ttest_1samp(values, 0).statistic)
    welch = stats.ttest_ind(values[5:], values[:5], equal_var=False).statistic
    assert two.t(two.permutations())[0] == pytest.approx(welch)


def test_too_few_trials_are_not_called_insignificant():
    assert "too few trials to test" in plots.time_frequency.build(Data(per_class=3)(0)).notes[0]
    assert "needs 3 independent" in plots.time_course.build(Data(per_class=2)(0)).about


@pytest.mark.parametrize("average", ["mean", "geometric"])
def test_the_values_whose_signs_are_flipped_are_nearly_symmetric_in_real_eeg(s007, average):
    """Skewed values would show ERD on noise. Before the cue there is no effect."""
    options = ErdOptions(average=average, spatial="average")
    left, right, _ = contrast.time_frequency_maps(s007, s007.pick(["C3", "C4"]), options).values()
    values = np.concatenate([left.observations.values, right.observations.values])
    at_rest = values[..., during(frame_times(s007), s007.paradigm.reference)]
    standardised = at_rest / at_rest.std(axis=(0, -1), keepdims=True)
    assert abs(stats.skew(standardised, axis=None)) < 0.25


def test_o3_keeps_its_erd(o3):
    _, marks = marked(o3, "C4")["left"]
    assert marks[4:10, during(frame_times(o3), (1, 4))].all()


@pytest.mark.parametrize(("name", "channel"), [("left", "C4"), ("right", "C3")])
def test_s007_has_erd_on_the_opposite_side(s007, name, channel):
    values, marks = marked(s007, channel, "average")[name]
    mu = np.s_[4:10, during(frame_times(s007), (0.5, 2))]
    assert marks[mu].sum() > 20 and (values[mu][marks[mu]] < 0).all()


@pytest.mark.parametrize("form", ["Raw", pytest.param("crops", marks=pytest.mark.slow)])
def test_bands_cover_the_truth_with_ten_trials(form):
    recs = [Data(per_class=10, form=form)(seed) for seed in range(25)]
    for quantity in ("erd", "potential"):
        assert 0.93 <= np.mean([curves.zero_covered(rec, quantity) for rec in recs]) <= 0.97
    for options in maps.ESTIMATORS:
        assert 0.93 <= np.mean([curves.zero_covered(rec, "erd", options) for rec in recs]) <= 0.97


@pytest.mark.slow
def test_bands_cover_a_true_erd_and_true_power():
    def halve(slots, is_left):
        slots[..., 300:] /= 2

    recs = [changed(Data(per_class=10), seed, halve) for seed in range(40)]
    bounds = [
        b[..., 60:110] for rec in recs for b in Measure(rec, "erd").bounds([0, 1, 2]).values()
    ]
    assert 0.93 <= curves.covered(bounds, -75) <= 0.97
    assert 0.93 <= np.mean([curves.power_covered(rec, 10) for rec in recs]) <= 0.97


def test_an_interval_leaves_out_missing_values():
    values = np.random.default_rng(0).normal(size=(6, 2))
    values[:2, 1] = np.nan
    expected = stats.ttest_1samp(values[2:, 1], 0).confidence_interval()
    assert mean_interval(values)[:, 1] == pytest.approx(expected)


def test_crops_and_copies_are_grouped_in_any_order():
    crops = Data(per_class=5, form="crops")(0)
    assert overlap_groups(crops).tolist() == np.repeat(np.arange(10), 3).tolist()
    order = np.random.default_rng(0).permutation(30)
    events = np.column_stack([1000 * np.arange(30), np.zeros(30, int), 1 + order // 3 % 2])
    data = crops.epochs().get_data()[order]
    info = crops.raw.info
    found = overlap_groups(bcidash.from_mne(mne.EpochsArray(data, info, events, -2, verbose=False)))
    assert len(set(found)) == len(set(zip(found, order // 3, strict=True))) == 10


def test_an_endless_chain_of_overlaps_is_cut_into_blocks():
    rec = make.noise(n_trials=20, period=4)
    assert (
        set(np.bincount(overlap_groups(rec))) <= {4, 5}
        and (np.diff(overlap_groups(rec)) >= 0).all()
    )
    assert "count as one" in plots.time_course.build(rec).about


def test_a_band_is_suggested_only_beyond_chance():
    assert checks.mu_suggested(Data(effect=0.7)(0))
    assert plots.band_contrast.build(Data()(0)).title.startswith("No band is significant")


@pytest.mark.parametrize(("latency", "verdict"), [(0.3, "agrees"), (-1.7, "disagrees")])
def test_the_start_of_the_window_is_no_stimulus(latency, verdict):
    found = timing(checks.Evoked(Data(per_class=60), latency)(0))
    assert (found.verdict, found.peak) == (verdict, pytest.approx(latency, abs=0.03))


def test_crops_of_noise_have_no_evoked_response():
    rec = Data(per_class=10, form="crops")(0)
    rows = np.repeat(np.arange(0, 60, 3), 6)
    assert timing(replace(rec, trials=rec.trials[rows])).verdict == "unclear"


def test_the_command_prints_a_table(capsys, monkeypatch):
    monkeypatch.setattr(mne, "set_log_level", lambda level: None)
    calibration.main(["curves", "--sets", "2", "--only", "Interval of a run"])
    _, _, noise, robust, real, *_, summary = capsys.readouterr().out.splitlines()
    assert robust.startswith("| Interval of a run (common, geometric) | white noise")
    assert summary.startswith("| Interval of a run | coverage | 2 | ")
    assert noise.startswith("| Interval of a run | white noise, 2 × 7 | coverage |")
    assert noise.endswith("| 2 |") and "not measured" in real


@pytest.mark.slow
def test_the_geometric_mean_has_no_more_false_alarms_than_the_mean():
    """Flipping the signs of log power, which is skewed, gives 12 %."""
    noise = Data("white noise", 10)
    assert sum(maps.any_mark(noise(seed), maps.ROBUST) for seed in range(200)) <= 14
