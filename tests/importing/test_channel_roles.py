"""Channels that are not part of the cap, and the unnamed ones of competition IV's set 2a."""

import numpy as np
from numpy.testing import assert_allclose

import bcidash
from bcidash.importing.channel_roles import CAP_2A
from bcidash.importing.positions import standard_sites
from tests import make
from tests.make import noise_raw, said


def test_a_channel_without_a_site_beside_a_cap_cannot_reveal_the_class():
    raw = noise_raw([*make.NAMES, "vx", "PCP1"])
    for onset in raw.annotations.onset[::2]:
        raw._data[8, round(100 * onset) :][:400] *= 5
    rec = bcidash.from_mne(raw)
    assert rec.bads == ["vx"] and said(rec, "may not be EEG: vx")
    assert bcidash.classify(rec, pipeline="csp-lda").cv_score["accuracy"] < 0.8
    placed = bcidash.from_mne(raw.rename_channels({"vx": "Pz"}))
    assert bcidash.classify(placed, pipeline="csp-lda").cv_score["accuracy"] > 0.9


def test_most_channels_without_a_site_are_kept_with_a_warning():
    rec = bcidash.from_mne(noise_raw(["C3", "C4", "a", "b", "c"]))
    assert not rec.bads and "a, b, c" in rec.warnings[0]


def test_channels_that_are_all_numbered_are_eeg():
    rec = bcidash.from_mne(noise_raw(["Cz", *(f"E{number}" for number in range(8))]))
    assert not rec.bads and not rec.warnings


def test_the_names_that_mne_gives_set_2a():
    numbers = iter(range(17))
    named = ("Fz", "C3", "Cz", "C4", "Pz")
    names = [f"EEG-{name if name in named else next(numbers)}" for name in CAP_2A]
    raw = noise_raw([*names, "EOG-left", "EOG-central", "EOG-right"], classes=("769", "770"))
    raw.info["bads"] = ["EEG-0"]
    for inst in (raw, make.cut(raw)):
        rec = bcidash.from_mne(inst)
        assert (rec.electrodes, rec.bads) == (CAP_2A, ["FC3"])
        assert_allclose(rec.positions, standard_sites(CAP_2A))
    assert np.isfinite(bcidash.from_mne(raw, like=bcidash.from_mne(raw)).positions).all()
