"""What the simulator plants comes back, and it harms no file."""

import mne
import numpy as np
import pytest

import bcidash
from bcidash.analysis.evoked import timing
from bcidash.analysis.measure import Measure
from bcidash.analysis.power import trial_density
from bcidash.decoding.decoders.filtering import bandpass
from bcidash.demo import berlin, cache, graz, physionet
from bcidash.demo.brain import CUE_PEAK


def distance(rec, channel, name):
    return np.hypot(*(rec.sites[channel] - rec.sites[rec.ch_names.index(name)]))


@pytest.mark.parametrize(
    ("subject", "name", "site"), [("a", "left", "C4"), ("a", "foot", "Cz"), ("b", "right", "C3")]
)
def test_erd_at_the_right_place_and_time(demo, subject, name, site):
    rec = bcidash.read(demo / f"iv-1/BCICIV_calib_ds1{subject}.mat")
    mu, beta = (bcidash.erds(rec, band, spatial="average") for band in ((8, 14), (18, 28)))

    def mean(erd, start, stop):
        return erd.percent[name][:, (erd.times >= start) & (erd.times < stop)].mean(axis=1)

    channel = mean(mu, 1, 4).argmin()
    assert distance(rec, channel, site) < 0.25
    assert mean(mu, 1, 4)[channel] < -35 and abs(mean(mu, -2, 0)[channel]) < 15
    assert mean(beta, 4.8, 5.4)[channel] > 15


def test_background_falls_with_frequency_and_has_a_mu_peak(calibration):
    freqs, density = trial_density(calibration, (-2, 0))
    power = dict(zip(freqs, density[:, calibration.ch_names.index("C3")].mean(axis=0), strict=True))
    assert power[2] > power[6] > power[17] > power[38]
    assert max(power[f] for f in (10, 11, 12)) > 1.5 * power[7]


@pytest.mark.slow
def test_cue_response_and_late_markers(calibration, iii_3b):
    assert timing(calibration).peak == pytest.approx(CUE_PEAK, abs=0.05)
    assert timing(iii_3b).verdict == "agrees"
    assert timing(bcidash.read(iii_3b.path, correct=False)).verdict == "disagrees"


def test_readiness_potential_is_contralateral(ii_4):
    end = {
        k: v[:, -1] for k, v in Measure(ii_4, "potential").courses(ii_4.pick(["C3", "C4"])).items()
    }
    assert end["left"][1] < min(end["left"][0], 0) and end["right"][0] < min(end["right"][1], 0)


@pytest.mark.slow
def test_seeded(tmp_path):
    first, again, other = (graz.write_ii_3(tmp_path, seed=s)[0].read_bytes() for s in (1, 1, 2))
    assert first == again != other


def test_a_real_file_is_never_replaced(tmp_path):
    (tmp_path / "sp1s_aa.mat").write_bytes(b"MATLAB, and precious")
    with pytest.raises(bcidash.DataError, match="left alone"):
        berlin.write_ii_4(tmp_path)
    assert (tmp_path / "sp1s_aa.mat").read_bytes() == b"MATLAB, and precious"


def test_the_cache_is_built_once_and_again_if_damaged(tmp_path, monkeypatch):
    built = []
    monkeypatch.setenv("BCIDASH_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "write_demo", lambda to: built.append(graz.write_ii_3(to / "ii-3")))
    path = cache.demo_folder() / "ii-3" / "dataset_BCIcomp1.mat"
    assert bcidash.example("ii-3").simulated and len(built) == 1
    path.write_bytes(path.read_bytes()[:100])
    assert len(bcidash.example("ii-3").trials) == 280 and len(built) == 2


def test_a_changed_simulator_gets_a_new_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BCIDASH_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "write_demo", lambda to: None)
    monkeypatch.setattr(cache, "_version", cache._version.__wrapped__)
    monkeypatch.setattr(cache, "files", lambda package: tmp_path)
    folders = []
    for source in ("noise = 1", "noise = 1", "noise = 2"):
        (tmp_path / "brain.py").write_text(source)
        folders.append(cache.demo_folder())
    assert folders[0] == folders[1] != folders[2]


def test_eigenvalues_fall_like_those_of_the_real_iv_1(calibration):
    """In the excerpt of subject b, 35 of 59 lie under 2 % of their mean, the least at 0.4 %."""
    values = np.linalg.eigvalsh(np.cov(bandpass(calibration.data(0, 10_000), (8, 30), 100, 4)))
    assert 30 <= np.sum(values < 0.02 * values.mean()) <= 42
    assert 0.002 < values[0] / values.mean() < 0.01


def test_simulated_physionet_runs_are_marked_and_mne_reads_them(demo):
    rec = bcidash.example("eegmmidb")
    assert rec.simulated and "(simulated)" in rec.name and rec.task == "imagined-left-right"
    assert np.bincount(rec.trials.run[~rec.unusable]).tolist() == [15, 15, 15]
    raw = mne.io.read_raw_edf(demo / "eegmmidb/S001/S001R04.edf", verbose=False)
    assert raw.ch_names[:2] == ["Fc5.", "Fc3."] and raw.get_data().shape == (64, 20_000)
    assert set(raw.annotations.description) == {"T0", "T1", "T2"}
    np.testing.assert_allclose(raw.get_data() * 1e6, rec.data(0, 20_000), atol=1e-3)
    erd = bcidash.erds(rec, (8, 14), spatial="laplacian")
    c3, c4 = erd.percent["left"][rec.pick(["C3", "C4"])][:, erd.times > 1].mean(axis=1)
    assert c4 < min(c3, -30)


def test_example_prefers_real_data_the_main_task_and_the_subject(real, tmp_path, monkeypatch):
    monkeypatch.setenv("BCIDASH_DATA", str(tmp_path))
    graz.write_ii_3(tmp_path)
    physionet.write_eegmmidb(tmp_path / "simulated")
    for name in ("S001/S001R03.edf", "S002/S002R04.edf", "S007/S007R04.edf"):
        (tmp_path / name[5:]).write_bytes(real(f"eegmmidb/{name}").read_bytes())
    for subject, taken in ((None, "S002"), ("S007", "S007"), ("S050", "S002")):
        rec = bcidash.example(["ii-3", "eegmmidb"], subject=subject)
        assert rec.name == f"eegmmidb {taken} imagined-left-right"
    assert bcidash.example(["ii-4", "iv-1"]).name == "ii-4 (simulated)"
    for wrong in ([], ["ii-3", "v-9"], None):
        with pytest.raises(bcidash.DataError):
            bcidash.example(wrong)


def test_the_four_class_subject_has_a_training_and_an_evaluation_session(demo):
    train, test = (
        bcidash.read(demo / f"iv-2a/A01{session}.gdf", classes=("foot", "tongue"))
        for session in "TE"
    )
    for rec in (train, test):
        assert rec.simulated and rec.all_classes == ("left", "right", "foot", "tongue")
        assert (len(rec.ch_names), rec.sfreq, len(rec.gaps)) == (22, 250, 0)
        assert np.bincount(rec.trials.label).tolist() == [24, 24]
        assert np.bincount(rec.trials.run).tolist() == [24, 24]
    assert test.trials.is_test.all() and not train.trials.is_test.any()
    assert bcidash.classify(train, test, "csp-lda").score["accuracy"] > 0.7
