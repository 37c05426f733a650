"""Channels, positions, units, gaps and filters, in MNE objects and in files."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from bcidash.importing.positions import standard_sites
from tests import make
from tests.make import cut, noise_raw, said


@pytest.mark.parametrize(
    "name",
    ["EOG-left", "hEOG", "EMG1", "ECG", "EKG", "Status", "TRIGGER", "STI 014", "EXG3", "LOC"],
)
def test_other_channels_typed_as_eeg_are_left_out(read, name):
    rec = read(noise_raw([*make.NAMES, name]))
    assert rec.ch_names == make.NAMES and said(rec, name)


def test_a_bad_channel_makes_no_gaps_and_joins_no_average(read):
    raw = noise_raw()
    clean = bcidash.from_mne(noise_raw().drop_channels("F3"))
    raw.apply_function(lambda signal: np.where(np.arange(len(signal)) % 700, signal, np.nan), "F3")
    raw.info["bads"] = ["F3"]
    rec = read(raw)
    assert (len(rec.epochs(drop_bad=True)), rec.raw.info["bads"]) == (20, ["F3"])
    ours, theirs = (bcidash.erds(r, spatial="average").percent["left"] for r in (rec, clean))
    assert_allclose(ours[1:], theirs, atol=0.01)


def test_channels_are_placed_under_any_usual_spelling(read):
    names = ["Fc3.", "fc4", "C3..", "EEG Cz", "EEG C4-A1", "T3", "T6", "EEG PZ-REF"]
    rec = read(noise_raw(names))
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
    raw = noise_raw(cap).set_montage("easycap-M1")
    for channel in raw.info["chs"]:  # as digitised: about the ears, not the head's centre
        channel["loc"][:3] += np.random.default_rng(len(cap)).normal(0, 0.001, 3)
    rec = read(raw.rename_channels({name: f"sensor {i}" for i, name in enumerate(cap)}))
    assert np.linalg.norm(rec.positions - standard_sites(cap), axis=1).max() < 0.2


def test_electrodes_on_a_line_carry_no_map(read):
    assert read(noise_raw(["T7", "C5", "C3", "Cz", "C4", "C6", "T8"])).positions is None


def test_projectors_are_applied_as_by_mne(read):
    raw = noise_raw()
    raw.info["bads"] = ["O1"]
    raw.set_eeg_reference(projection=True, verbose=False)
    for inst in (raw, cut(raw, proj=False)):
        rec = read(inst)
        assert_allclose(rec.epochs().get_data(), cut(raw).get_data(), atol=1e-11)
    assert not raw.proj and said(read(raw), "projectors")


@pytest.mark.parametrize(("factor", "corrected"), [(1e6, 1), (1e-6, 1), (1e3, 1e3), (1e-3, 1e-3)])
def test_implausible_units_are_corrected_or_named(read, factor, corrected):
    rec = read(noise_raw().apply_function(lambda signal: factor * signal))
    assert said(rec, "implausible") and not said(read(noise_raw()), "implausible")
    assert_allclose(rec.raw.get_data(), corrected * noise_raw().get_data(), rtol=1e-6)


@pytest.mark.parametrize("factor", [1e6, 1e3, 1e-3])
def test_runs_in_different_units_are_warned_of(read, factor):
    other = make.raw(np.random.default_rng(1).normal(0, 10 * factor, (len(make.NAMES), 5000)))
    rec = read(mne.concatenate_raws([noise_raw(), other], verbose=False))
    assert "different units" in bcidash.classify(rec, pipeline="mdm").warnings[0]
    jolted = noise_raw()
    jolted[:, :200] = 1e4 * jolted.get_data(stop=200)
    assert not read(jolted).warnings


def test_current_source_density_is_refused_by_name(read):
    epochs = cut(noise_raw().set_montage("easycap-M1"))
    density = mne.preprocessing.compute_current_source_density(epochs, (0, 0, 0.04, 0.09))
    with pytest.raises(bcidash.DataError, match=r"current source density.*Pass the EEG"):
        read(density)


@pytest.mark.parametrize("picks", [slice(None), 2])
def test_a_dropout_is_a_gap(read, picks):
    raw = noise_raw()
    cue = round(100 * raw.annotations.onset[3])
    raw[picks, cue : cue + 150] = 3e-5
    raw[:, -100:] = 0
    rec = read(raw)
    assert rec.gaps.tolist() == [[cue, cue + 150]] and said(rec, "flat") and not rec.bads
    assert np.flatnonzero(rec.unusable).tolist() == [3]


def test_a_flat_epoch_is_left_out_alone_however_short(read):
    epochs = cut(noise_raw(), 0, 0.49)
    data = epochs.get_data()
    data[3] = 0
    data[2, :, -1] = 0
    data[4, :, 0] = 0
    rec = read(mne.EpochsArray(data, epochs.info, epochs.events, verbose=False))
    assert np.flatnonzero(rec.unusable).tolist() == [3]


def test_a_dead_channel_is_still_bad_once_filtered(read):
    raw = noise_raw().apply_function(lambda signal: 0 * signal + 3e-3, "C3")
    raw.filter(1, 40, verbose=False)
    assert np.ptp(raw.get_data("C3")) and read(raw).bads == read(cut(raw)).bads == ["C3"]


def test_a_test_pattern_has_no_dropouts(read):
    rec = read(noise_raw().apply_function(lambda signal: 1e-5 * (np.arange(len(signal)) // 800)))
    assert not len(rec.gaps) and not rec.bads


def test_the_recorded_filter_is_kept(read):
    rec = read(noise_raw().filter(1, 30, verbose=False))
    assert (rec.raw.info["highpass"], rec.raw.info["lowpass"]) == (1, 30) and said(rec, "30 Hz")


def test_a_numbered_caps_c3_is_not_that_of_the_ten_twenty_system(read):
    names = [f"{bank}{number}" for bank in "ABC" for number in range(1, 21)]
    numbered = read(noise_raw(names))
    assert numbered.ch_names == names and numbered.pick(["C3"]).tolist() == [42]
    with pytest.raises(bcidash.DataError, match="in its channels"):
        bcidash.classify(make.noise(1), numbered)
