"""Simulated files of the two Graz sets, ii-3 and iii-3b."""

from pathlib import Path

import numpy as np

from bcidash.datasets import ii_3
from bcidash.datasets.iii_3b import O3_LATE_SECONDS, O3_TRIALS
from bcidash.demo.brain import Brain, SimulatedTask, simulate
from bcidash.demo.formats import GDF_RANGE_MICROVOLTS, write_gdf, write_mat, write_text
from bcidash.demo.head import make_head
from bcidash.importing.positions import standard_sites
from bcidash.importing.simulated import SIMULATED_TAG

_RATE = 125
_TRIALS_PER_RUN = 40
_CHANNELS = ("+C3a-C3p", "+C4a-C4p")


def _bipolar(
    names: tuple[str, ...],
    cues: np.ndarray,
    labels: np.ndarray,
    sfreq: float,
    rng: np.random.Generator,
    difficulty: float,
    drift: float,
) -> np.ndarray:
    """Return bipolar EEG with imagery after each cue, band-passed to 0.5–30 Hz as in Graz."""
    head = make_head(standard_sites(names), rng, bipolar=True)
    brain = Brain(head, rng.uniform(10, 11.5), difficulty, rhythm=3.0, noise=6.0, drift=drift)
    tasks = [
        SimulatedTask(cue / sfreq, cue / sfreq + 4.5, ("left", "right")[y - 1])
        for cue, y in zip(cues, labels, strict=True)
    ]
    eeg = simulate(brain, tasks, cues[-1] + round(9 * sfreq), sfreq, rng)
    freqs = np.fft.rfftfreq(eeg.shape[1], 1 / sfreq)
    gain = freqs / np.hypot(freqs, 0.5) / np.sqrt(1 + (freqs / 30) ** 16)
    return np.fft.irfft(np.fft.rfft(eeg) * gain, eeg.shape[1])


def write_ii_3(folder: Path, *, seed: int = 0, difficulty: float = 0.5) -> list[Path]:
    """Write 140 training and 140 test trials, and the test labels."""
    rng = np.random.default_rng([seed, 23])
    rate = round(ii_3.SFREQ)
    labels = np.concatenate([rng.permutation(np.arange(140) % 2 + 1) for _ in range(2)])
    cues = (5 + 12 * np.arange(280)) * rate
    eeg = _bipolar(ii_3.CHANNELS, cues, labels, rate, rng, difficulty, 0.05)
    trials = np.rint(eeg[:, cues[:, None] + np.arange(-3 * rate, 6 * rate)] * 30) / 2048
    x = trials.transpose(2, 0, 1)
    y = labels[:, None].astype(float)
    variables = {"x_train": x[..., :140], "y_train": y[:140], "x_test": x[..., 140:]}
    return [
        write_mat(folder / "dataset_BCIcomp1.mat", variables | {"Copyright": SIMULATED_TAG}),
        write_mat(folder / "labels_data_set_iii.mat", {"y_test": y[140:]}),
    ]


def write_iii_3b(
    folder: Path,
    subject: str = "S4",
    *,
    seed: int = 0,
    difficulty: float = 0.5,
    n_trials: int = 1080,
    drift: float = 0.25,
    matlab: bool = False,
) -> list[Path]:
    """Write a recording and its labels. "O3" has the real one's copied trials and late markers."""
    rng = np.random.default_rng([seed, *subject.encode()])
    is_o3 = subject == "O3"
    copied = O3_TRIALS // 4 if is_o3 else 0
    n_trials = O3_TRIALS - copied if is_o3 else n_trials
    opens_run = np.arange(n_trials) % _TRIALS_PER_RUN == 0
    cues = np.cumsum(rng.integers(1080, 1330, n_trials) + 300 * opens_run)
    labels = rng.integers(1, 3, n_trials)
    eeg = _bipolar(("C3", "C4"), cues, labels, _RATE, rng, difficulty, drift)
    breaks = cues[opens_run] - 600
    for at in breaks[1:]:
        eeg[:, at : at + 50] = np.nan
    for at in rng.choice(cues, 4) + _RATE:  # saturation
        eeg[rng.integers(2), at : at + rng.integers(3, 20)] = np.nan
    eeg[np.abs(eeg) >= GDF_RANGE_MICROVOLTS] = np.nan
    if is_o3:
        length = breaks[copied // _TRIALS_PER_RUN]
        eeg = np.hstack([eeg[:, :length], eeg])
        cues = np.concatenate([cues[:copied], cues + length]) + round(O3_LATE_SECONDS * _RATE)
        labels = np.concatenate([labels[:copied], labels])
    is_test = rng.permutation(np.arange(len(cues)) % 2 == 1)

    name = "O3VR" if is_o3 else f"{subject}b"
    if matlab:
        header = {"TRIG": cues[:, None] - 3.0 * _RATE + 1, "SampleRate": float(_RATE)}
        header["Classlabel"] = np.where(is_test, np.nan, labels)[:, None]
        path = write_mat(folder / f"{name}.mat", {"s": eeg.T, "HDR": header})
    else:
        # Graz's codes for the start of the trial, the beep, the cue and the feedback.
        codes = np.broadcast_arrays(768, 785, np.where(is_test, 783, 768 + labels), 781)
        events = np.vstack(
            [
                np.column_stack([cues + second * _RATE, code])
                for second, code in zip((-3, 0, 0, 1), codes, strict=True)
            ]
        )
        events = events[np.argsort(events[:, 0], kind="stable")]
        path = write_gdf(folder / f"{name}.gdf", eeg, _RATE, _CHANNELS, events, patient=subject)
    known = "".join(f"{y}\n" for y in labels[2 * copied :])
    comment = "# trials 321-640 only\n" if is_o3 else ""
    labels_name = f"true_labels_{name if is_o3 else subject}.txt"
    return [path, write_text(folder / labels_name, comment + known)]
