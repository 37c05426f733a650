"""Inputs that could be misread without a word, as MNE objects and as files."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.datasets.positions import standard_sites
from tests import make


def noise(names=make.NAMES, **options):
    data = np.random.default_rng(0).normal(0, 10, (len(names), 16_400))
    return make.raw(data, names=list(names), **options)


def said(rec, words):
    return words in " ".join(rec.notes)


@pytest.fixture(params=["object", "file"])
def read(request, tmp_path):
    def through_file(inst, classes=None, **options):
        path = tmp_path / ("x_raw.fif" if isinstance(inst, mne.io.BaseRaw) else "x-epo.fif")
        inst.save(path, overwrite=True, fmt="double", verbose="error")
        return bcidash.read(path, classes=classes, **options)

    return bcidash.from_mne if request.param == "object" else through_file


def cut(raw, tmin=-2, tmax=4.99, **options):
    return mne.Epochs(
        raw, tmin=tmin, tmax=tmax, baseline=None, verbose=False, **options
    ).load_data()


@pytest.mark.parametrize("window", [(0.5, 2.5), (-3, -1), (0, 1)])
def test_a_window_may_leave_out_the_cue(read, window):
    raw = noise().crop(0.37)
    theirs = cut(raw, window[0], window[1] - 0.01)
    for rec in (read(raw, tmin=window[0], tmax=window[1]), read(theirs)):
        assert_allclose(rec.epochs().get_data(), theirs.get_data(), atol=1e-12)
        assert_allclose(rec.epochs().times, theirs.times, atol=1e-9)


@pytest.mark.parametrize("date", [None, 1e9])
def test_first_samp(read, date):
    raw = noise().set_meas_date(date).crop(9.03)
    assert_allclose(read(raw).epochs().get_data(), cut(raw).get_data(), atol=1e-12)


def test_trials_joined_as_raws_are_all_kept(read):
    raw = noise()
    pieces = [raw.copy().crop(at - 2, at + 5, include_tmax=False) for at in raw.annotations.onset]
    rec = read(mne.concatenate_raws(pieces, verbose=False))
    assert_allclose(rec.epochs(drop_bad=True).get_data(), cut(raw).get_data(), atol=1e-12)
    assert len(rec.segments) == 20 and not len(rec.gaps) and not rec.trials.run.any()


def test_joined_raws_are_runs(read):
    rec = read(mne.concatenate_raws([noise(), noise().crop(9)], verbose=False))
    assert np.bincount(rec.trials.run).tolist() == [20, 19] and rec.breaks.tolist() == [16_400]


def test_long_bad_stretches_between_trials_cost_nothing(read):
    raw = noise(period=20)
    raw.annotations.append(raw.annotations.onset + 6, 11, "BAD_break")
    rec = read(raw)
    assert (len(rec.epochs(drop_bad=True)), rec.bads) == (8, [])


@pytest.mark.parametrize(
    "name",
    ["EOG-left", "hEOG", "EMG1", "ECG", "EKG", "Status", "TRIGGER", "STI 014", "EXG3", "LOC"],
)
def test_other_channels_typed_as_eeg_are_left_out(read, name):
    rec = read(noise([*make.NAMES, name]))
    assert rec.ch_names == make.NAMES and said(rec, name)


def test_a_bad_channel_makes_no_gaps_and_joins_no_average(read):
    raw, clean = noise(), bcidash.from_mne(noise().drop_channels("F3"))
    raw.apply_function(lambda signal: np.where(np.arange(len(signal)) % 700, signal, np.nan), "F3")
    raw.info["bads"] = ["F3"]
    rec = read(raw)
    assert (len(rec.epochs(drop_bad=True)), rec.raw.info["bads"]) == (20, ["F3"])
    ours, theirs = (bcidash.erds(r, spatial="average").percent["left"] for r in (rec, clean))
    assert_allclose(ours[1:], theirs, atol=0.01)


def test_channels_are_placed_under_any_usual_spelling(read):
    names = ["Fc3.", "fc4", "C3..", "EEG Cz", "EEG C4-A1", "T3", "T6", "EEG PZ-REF"]
    rec = read(noise(names))
    assert_allclose(
        rec.positions, standard_sites(["FC3", "FC4", "C3", "Cz", "C4", "T7", "P8", "Pz"])
    )
    assert rec.pick(["C4", "T7"]).tolist() == [4, 5]


@pytest.mark.parametrize(
    "cap",
    [
        ["FC3", "FC1", "C5", "C3", "C1", "CP3", "CP1"],
        ["Fp1", "Fp2", "F7", "F8", "T7", "T8", "O1", "O2"],
        ["FC1", "FCz", "FC2", "C1", "Cz", "C2", "CP1", "CP2"],
    ],
)
def test_small_and_nearly_plane_montages_stay_in_place(read, cap):
    raw = noise(cap).set_montage("easycap-M1")
    for channel in raw.info["chs"]:  # as digitised: about the ears, not the head's centre
        channel["loc"][:3] += np.random.default_rng(len(cap)).normal(0, 0.001, 3)
    rec = read(raw.rename_channels({name: f"sensor {i}" for i, name in enumerate(cap)}))
    assert np.linalg.norm(rec.positions - standard_sites(cap), axis=1).max() < 0.2


def test_electrodes_on_a_line_carry_no_map(read):
    assert read(noise(["T7", "C5", "C3", "Cz", "C4", "C6", "T8"])).positions is None


def test_projectors_are_applied_as_by_mne(read):
    raw = noise()
    raw.info["bads"] = ["O1"]
    raw.set_eeg_reference(projection=True, verbose=False)
    for inst in (raw, cut(raw, proj=False)):
        rec = read(inst)
        assert_allclose(rec.epochs().get_data(), cut(raw).get_data(), atol=1e-11)
    assert not raw.proj and said(read(raw), "projectors")


@pytest.mark.parametrize(("factor", "mended"), [(1e6, 1), (1e-6, 1), (1e3, 1e3), (1e-3, 1e-3)])
def test_implausible_units_are_mended_or_named(read, factor, mended):
    rec = read(noise().apply_function(lambda signal: factor * signal))
    assert said(rec, "implausible") and not said(read(noise()), "implausible")
    assert_allclose(rec.raw.get_data(), mended * noise().get_data(), rtol=1e-6)


@pytest.mark.parametrize("factor", [1e6, 1e3, 1e-3])
def test_runs_in_different_units_are_warned_of(read, factor):
    other = make.raw(np.random.default_rng(1).normal(0, 10 * factor, (len(make.NAMES), 5000)))
    rec = read(mne.concatenate_raws([noise(), other], verbose=False))
    assert "different units" in bcidash.classify(rec, pipeline="mdm").warnings[0]
    jolted = noise()
    jolted[:, :200] = 1e4 * jolted.get_data(stop=200)
    assert not read(jolted).warnings


def test_current_source_density_is_refused_by_name(read):
    epochs = cut(noise().set_montage("easycap-M1"))
    density = mne.preprocessing.compute_current_source_density(epochs, (0, 0, 0.04, 0.09))
    with pytest.raises(bcidash.DataError, match=r"current source density.*Pass the EEG"):
        read(density)


@pytest.mark.parametrize("picks", [slice(None), 2])
def test_a_dropout_is_a_gap(read, picks):
    raw = noise()
    cue = round(100 * raw.annotations.onset[3])
    raw[picks, cue : cue + 150], raw[:, -100:] = 3e-5, 0
    rec = read(raw)
    assert rec.gaps.tolist() == [[cue, cue + 150]] and said(rec, "flat") and not rec.bads
    assert np.flatnonzero(rec.touches_gap).tolist() == [3]


def test_a_flat_epoch_is_left_out_alone_however_short(read):
    epochs = cut(noise(), 0, 0.49)
    data = epochs.get_data()
    data[3], data[2, :, -1], data[4, :, 0] = 0, 0, 0
    rec = read(mne.EpochsArray(data, epochs.info, epochs.events, verbose=False))
    assert np.flatnonzero(rec.touches_gap).tolist() == [3]


def test_a_dead_channel_is_still_bad_once_filtered(read):
    raw = noise().apply_function(lambda signal: 0 * signal + 3e-3, "C3")
    raw.filter(1, 40, verbose=False)
    assert np.ptp(raw.get_data("C3")) and read(raw).bads == read(cut(raw)).bads == ["C3"]


def test_a_test_pattern_has_no_dropouts(read):
    rec = read(noise().apply_function(lambda signal: 1e-5 * (np.arange(len(signal)) // 800)))
    assert not len(rec.gaps) and not rec.bads


def test_the_recorded_filter_is_kept(read):
    rec = read(noise().filter(1, 30, verbose=False))
    assert (rec.raw.info["highpass"], rec.raw.info["lowpass"]) == (1, 30) and said(rec, "30 Hz")


@pytest.mark.parametrize("codes", [(1, 2), (-1, 1), (769, 770)])
@pytest.mark.parametrize("kind", ["stim", "eeg"])
def test_cues_on_a_trigger_channel(read, codes, kind):
    raw, clean = noise(), bcidash.from_mne(noise())
    pulses = np.zeros((1, raw.n_times))
    for width in range(3):
        pulses[0, clean.trials.cue + width] = np.resize(codes, 20)
    trigger = mne.io.RawArray(pulses, mne.create_info(["Trigger"], 100, kind), verbose=False)
    raw.set_annotations(mne.Annotations([1, 2], 0, ["recording starts", "lights off"]))
    rec = read(raw.add_channels([trigger]).crop(1), tmin=-2, tmax=5)
    assert_allclose(rec.epochs().get_data(), clean.epochs().get_data(), atol=1e-12)
    assert_array_equal(rec.trials.label, clean.trials.label)


def test_two_classes_on_one_sample_are_no_trial(read):
    raw = noise()
    raw.annotations.append(raw.annotations.onset[[0, 2]], 4, ["right", "left"])
    rec = read(raw)
    assert len(rec.trials) == 19 and said(rec, "two classes on the same sample")


def test_other_classes_are_chosen_by_name_or_number_and_are_no_rest(read):
    raw = noise(classes=("rest", "feet", "left", "right"))
    assert read(raw).classes == ("feet", "left")
    rec = read(raw, ("Right", "left"))
    assert (rec.classes, rec.trials.label[:2].tolist()) == (("right", "left"), [1, -1])
    assert rec.other_cues[0].tolist() == [1200, 1600] and len(rec.other_cues) == 5
    assert read(cut(raw), (4, 1)).classes == ("right", "feet")


@pytest.mark.parametrize("form", ["shuffled", "made up events", "filtered apart", "repeated"])
def test_crops_of_one_trial_are_known_to_overlap(read, form):
    raw = noise()
    cues, ids = mne.events_from_annotations(raw, verbose=False)
    events = np.array([[at + 37 * k, 0, code] for at, _, code in cues for k in range(3)])
    epochs, trial = cut(raw, -0.5, 2.5, events=events, event_id=ids), np.arange(60) // 3
    order = np.random.default_rng(0).permutation(60)
    if form == "repeated":
        order = order // 3 * 3
    if form == "filtered apart":
        epochs.filter(8, 30, method="iir", verbose=False)
    events = epochs.events[order]
    if form in ("made up events", "repeated"):
        events[:, 0] = np.arange(60)
    crops = mne.EpochsArray(epochs.get_data()[order], raw.info, events, -0.5, ids, verbose="error")
    first, second = trial[order][read(crops).overlaps.T]
    assert len(first) == 60 and (first == second).all()


@pytest.mark.parametrize(
    ("sign", "way", "blur"), [(-1, 1, 0), (1, -1, 0), (-2, -1, 0), (-1, 1, 0.3)]
)
def test_copies_upside_down_or_back_to_front_are_known_to_overlap(read, sign, way, blur):
    epochs = cut(noise())
    data = epochs.get_data()
    copies = sign * data[..., ::way] + np.random.default_rng(1).normal(0, blur * 1e-5, data.shape)
    events = np.column_stack([np.arange(40), np.tile(epochs.events[:, 1:], (2, 1))])
    both = mne.EpochsArray(np.vstack([data, copies]), epochs.info, events, -2, verbose=False)
    assert read(both).overlaps.tolist() == [[i, i + 20] for i in range(20)]


def test_crops_are_known_to_overlap_though_joining_moved_their_events(read):
    parts = [cut(noise(), at, at + 2.99).shift_time(0, relative=False) for at in (0, 1.13)]
    joined = mne.concatenate_epochs([part.set_annotations(None) for part in parts], verbose=False)
    rec = read(joined.filter(8, 30, verbose=False))
    assert rec.overlaps.tolist() == [[i, i + 20] for i in range(20)]


@pytest.mark.parametrize("change", ["filter", "resample", "noise"])
def test_crops_that_were_each_changed_are_known_to_overlap(read, change):
    raw, rng = noise(), np.random.default_rng(0)
    cues, ids = mne.events_from_annotations(raw, verbose=False)
    events = np.array([[at + 113 * k, 0, code] for at, _, code in cues for k in range(2)])
    epochs, order = cut(raw, -0.5, 2.5, events=events, event_id=ids), rng.permutation(40)
    if change == "filter":
        epochs.filter(8, 30, verbose=False)
    if change == "resample":
        epochs.resample(128, verbose=False)
    data = epochs.get_data()[order]
    if change == "noise":
        data += 0.3 * data.std() * rng.normal(size=data.shape)
    events = np.column_stack([np.arange(40), events[order, 1:]])
    crops = mne.EpochsArray(data, epochs.info, events, -0.5, ids, verbose="error")
    first, second = (order // 2)[read(crops).overlaps.T]
    assert len(first) == 20 and (first == second).all()


@pytest.mark.parametrize("common", ["evoked response", "mains", "rhythm of one class"])
def test_what_separate_epochs_have_in_common_is_no_overlap(read, common):
    epochs, rng = cut(noise()), np.random.default_rng(0)
    data, times = epochs.get_data(), epochs.times
    phase, is_first = rng.uniform(0, 7, (20, 1, 1)), epochs.events[:, 2, None, None] == 1
    added = {
        "evoked response": np.sin(30 * times) * np.exp(-((times - 0.3) ** 2) / 0.1),
        "mains": np.sin(2 * np.pi * 45 * times + phase),
        "rhythm of one class": is_first * np.sin(2 * np.pi * 11 * times + phase),
    }[common]
    data += 20 * data.std() * rng.normal(size=(data.shape[1], 1)) * added
    assert not len(read(mne.EpochsArray(data, epochs.info, epochs.events, -2)).overlaps)


@pytest.mark.parametrize(("sfreq", "hum", "band"), [(2048, 0, (8, 13)), (1000, 500, (1, 70))])
def test_smooth_signal_at_a_high_rate_overlaps_only_where_it_is_repeated(sfreq, hum, band):
    rng, times = np.random.default_rng(0), np.arange(250 * sfreq) / sfreq
    data = rng.normal(0, 30, (1, len(times))) + hum * np.sin(2 * np.pi * 50.02 * times)
    raw = make.raw(data, sfreq, ["C3"], period=4).filter(*band, verbose=False)
    assert not len(bcidash.from_mne(raw, tmin=0, tmax=3).overlaps)
    raw[:, 41 * sfreq : 44 * sfreq] = raw.get_data(start=4 * sfreq, stop=7 * sfreq)
    assert bcidash.from_mne(raw, tmin=0, tmax=3).overlaps.tolist() == [[0, 9]]


def test_separate_epochs_with_made_up_events_do_not_overlap(read):
    epochs = cut(noise())
    events = np.column_stack([10 * np.arange(20), epochs.events[:, 1:]])
    made = mne.EpochsArray(epochs.get_data(), epochs.info, events, -2, verbose=False)
    assert not len(read(made).overlaps)


@pytest.mark.parametrize("offsets", [{"S  1": -3}, {"go on": 1}, {"S  1": -1, "S  9": 2}])
def test_a_marker_in_every_trial_is_neither_a_class_nor_the_next_trial(read, offsets):
    raw = noise(classes=("S  2", "S  3"))
    clean, cues = read(raw), raw.annotations.onset.copy()
    for name, offset in offsets.items():
        raw.annotations.append(cues + offset, 0, name)
    rec = read(raw)
    assert (rec.classes, rec.paradigm) == (clean.classes, clean.paradigm)
    assert not len(rec.other_cues) and set(offsets) < set(rec.all_classes)


def test_a_common_class_or_one_between_ratings_stays_a_class(read):
    assert read(noise(classes=list("aabaac"))).classes == ("a", "b")
    raw = noise(classes=("a", "b"))
    raw.annotations.append(raw.annotations.onset + 5, 0, np.resize(list("vwxyz"), 20))
    assert read(raw).classes == ("a", "b")


def test_close_cues_are_noted_whether_the_trial_is_cut_or_not(read):
    rec = read(noise(period=2))
    assert said(rec, "all the room that its markers leave") != said(rec, "2 s apart, so trials")
    assert not said(read(noise()), "room") and not said(read(noise()), "apart")


def test_a_numbered_caps_c3_is_not_that_of_the_ten_twenty_system(read):
    names = [f"{bank}{number}" for bank in "ABC" for number in range(1, 21)]
    numbered = read(noise(names))
    assert numbered.ch_names == names and numbered.pick(["C3"]).tolist() == [42]
    with pytest.raises(bcidash.DataError, match="in its channels"):
        bcidash.classify(make.noise(1), numbered)
