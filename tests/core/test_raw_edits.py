"""An edit of `rec.raw` in place is noticed, and nothing else is taken for one."""

import numpy as np
import pytest

import bcidash
from bcidash.formats import mat
from tests import make


def set_one_sample(raw):
    raw[2, 777:778] = 0


EDITS = {
    "filter": lambda raw: raw.filter(1, 30, verbose=False),
    "signal": lambda raw: raw.notch_filter(25, verbose=False),
    "bad channels": lambda raw: raw.info["bads"].append("C3"),
    "annotations": lambda raw: raw.annotations.append(5, 1, "BAD_blink"),
    "channels": lambda raw: raw.drop_channels("O1"),
    "projectors": lambda raw: raw.set_eeg_reference(projection=True, verbose=False),
    "length": lambda raw: raw.crop(1),
    "its signal": set_one_sample,
}


@pytest.mark.parametrize("what", EDITS)
def test_an_edit_is_named_with_the_call_that_honours_it(what):
    rec = make.noise(n_trials=6)
    EDITS[what](rec.raw)
    (warning,) = rec.current_warnings()
    assert what in warning and "bcidash.from_mne(rec.raw" in warning
    assert ("like=rec" in warning) == (what != "length")
    assert rec.pair("right", "left").current_warnings() == (warning,)


def test_the_call_leaves_no_warning():
    rec = make.noise(n_trials=6)
    rec.raw.filter(1, 30, verbose=False)
    edited = bcidash.from_mne(rec.raw, like=rec)
    assert not edited.current_warnings()
    np.testing.assert_allclose(edited.raw.get_data(), rec.raw.get_data(), atol=1e-15)


def test_reading_is_no_edit():
    rec = make.noise(n_trials=6)
    assert not rec.current_warnings() and "raw" not in vars(rec)
    rec.raw.load_data().copy().filter(1, 30, verbose=False)
    rec.epochs().apply_baseline((None, 0), verbose=False)
    assert not rec.current_warnings()


def test_a_raw_that_was_left_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(mat, "DISK_BYTES", 0)
    rec = bcidash.read(make.save(tmp_path / "x.mat", make.berlin()))
    assert not rec.raw.preload and not rec.current_warnings()
    rec.raw.load_data(verbose=False)
    assert not rec.current_warnings()
    rec.raw.set_eeg_reference(verbose=False)
    assert "signal" in rec.current_warnings()[0]
