"""The baselines: each job as one would write it with MNE."""

import io
from pathlib import Path

import mne
import numpy as np
from matplotlib.figure import Figure
from scipy.io import loadmat


def load_and_filter(path: Path) -> mne.io.RawArray:
    """Read a Berlin MAT file and filter it to the mu band."""
    file = loadmat(path, simplify_cells=True)
    info = mne.create_info(list(file["nfo"]["clab"]), file["nfo"]["fs"], "eeg")
    return mne.io.RawArray(file["cnt"].T * 1e-7, info).filter(8, 13)


def topomap(values: np.ndarray, info: mne.Info) -> None:
    """Draw one scalp map as a PNG picture."""
    figure = Figure((3, 3))
    mne.viz.plot_topomap(values, info, axes=figure.subplots(), show=False)
    figure.savefig(io.BytesIO(), format="png")


def _trials(raw: mne.io.BaseRaw, tmin: float, tmax: float) -> mne.Epochs:
    return mne.Epochs(raw, tmin=tmin, tmax=tmax, baseline=None, preload=True)


def band_map(raw: mne.io.BaseRaw, band: tuple[float, float]) -> None:
    """Draw the scalp map of the task's power in a new band."""
    trials = _trials(raw.copy().filter(*band), -2, 6)
    topomap((trials.get_data(tmin=0.5, tmax=4) ** 2).mean(axis=(0, 2)), trials.info)


def grand_average(subjects: list[list[Path]]) -> np.ndarray:
    """Return mu ERD/ERS in % of PhysioNet subjects' runs, (2 classes, n_channels, n_times)."""
    curves = []
    for paths in subjects:
        raw = mne.concatenate_raws([mne.io.read_raw_edf(path, preload=True) for path in paths])
        raw.set_eeg_reference().filter(8, 13).apply_hilbert(envelope=True)
        trials = _trials(raw, -2, 4)
        power = np.array([(trials[cue].get_data() ** 2).mean(axis=0) for cue in ("T1", "T2")])
        rest = power[..., (trials.times >= -1.5) & (trials.times <= -0.25)]
        curves.append(100 * (power / rest.mean(axis=-1, keepdims=True) - 1))
    return np.mean(curves, axis=0)


def csp_lda(train: mne.io.BaseRaw, test: mne.io.BaseRaw) -> np.ndarray:
    """Classify ten windows of 1 s a second, which is as often as the default decoder does."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.pipeline import make_pipeline

    trials = _trials(train.copy().filter(8, 30), 0.5, 3.5)
    model = make_pipeline(mne.decoding.CSP(6), LinearDiscriminantAnalysis())
    model.fit(trials.get_data(), trials.events[:, 2])
    data = test.copy().filter(8, 30).get_data()
    n = round(test.info["sfreq"])
    windows = np.lib.stride_tricks.sliding_window_view(data, n, axis=1)[:, :: n // 10]
    batches = np.array_split(windows.swapaxes(0, 1), 50)
    return np.concatenate([model.decision_function(batch) for batch in batches])
