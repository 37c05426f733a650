"""What the simulator plants comes back, and it harms no file."""

import numpy as np
import pytest

import bcidash
from bcidash.analysis.evoked import timing
from bcidash.analysis.measure import Measure
from bcidash.analysis.power import trial_density
from bcidash.demo import berlin, cache, graz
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


def test_cue_response_and_late_markers(calibration, iii_3b):
    assert timing(calibration).peak == pytest.approx(CUE_PEAK, abs=0.05)
    assert timing(iii_3b).verdict == "agrees"
    assert timing(bcidash.read(iii_3b.path, correct=False)).verdict == "disagrees"


def test_readiness_potential_is_contralateral(ii_4):
    end = {
        k: v[:, -1] for k, v in Measure(ii_4, "potential").courses(ii_4.pick(["C3", "C4"])).items()
    }
    assert end["left"][1] < min(end["left"][0], 0) and end["right"][0] < min(end["right"][1], 0)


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
