"""Simulated files of the two Berlin sets, iv-1 and ii-4."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bcidash.datasets import ii_4
from bcidash.datasets.berlin import STEP_MICROVOLTS
from bcidash.datasets.iv_1_target import TARGET_RATE, TRANSIENT
from bcidash.demo.brain import Brain, SimulatedTask, simulate
from bcidash.demo.formats import write_mat, write_text
from bcidash.demo.head import make_head
from bcidash.importing.positions import berlin_cap, standard_sites

_RATE = 100


def _rate_suffix(sfreq: int) -> str:
    return "_1000Hz" if sfreq == 1000 else ""


def _upsample(signal: np.ndarray, sfreq: int) -> np.ndarray:
    """Resample a signal from the simulator's 100 Hz to `sfreq`."""
    if sfreq == _RATE:
        return signal
    from scipy.signal import resample_poly

    return resample_poly(signal, sfreq // _RATE, 1, axis=-1, window=("kaiser", 9.0))


def _counts(eeg: np.ndarray, sfreq: int) -> np.ndarray:
    """Return the signal as Berlin stores it in `cnt`: (n_samples, n_channels) of int16."""
    cnt = np.empty((eeg.shape[1] * sfreq // _RATE, len(eeg)), np.int16, order="F")
    for channel, row in enumerate(eeg):
        cnt[:, channel] = np.rint(_upsample(row, sfreq) / STEP_MICROVOLTS)
    return cnt


def _evaluation_tasks(
    classes: tuple[str, str], seconds: float, rng: np.random.Generator
) -> list[SimulatedTask]:
    """Return periods of imagery and rest of 1.5 to 8 s each, with a break after every 30."""
    tasks: list[SimulatedTask] = []
    now = 10.0
    while now < seconds - 20:
        length = round(rng.uniform(1.5, 8), 2)
        tasks.append(SimulatedTask(now, now + length, classes[rng.integers(2)]))
        now += length + round(rng.uniform(1.5, 8), 2) + 15 * (len(tasks) % 30 == 0)
    return tasks


def _target(tasks: list[SimulatedTask], classes: tuple[str, str], n_samples: int) -> np.ndarray:
    """Return the official target: −1 or +1 in imagery, 0 at rest, and NaN where not scored."""
    target = np.zeros(n_samples)
    for task in tasks:
        start = round(task.start * TARGET_RATE)
        stop = round(task.stop * TARGET_RATE)
        target[start:stop] = 2 * classes.index(task.name) - 1
        target[start : start + TRANSIENT] = np.nan
        target[stop : stop + TRANSIENT] = np.nan
    target[: 5 * TARGET_RATE] = np.nan
    target[-5 * TARGET_RATE :] = np.nan
    return target


def _write_continuous(
    stem: Path, cnt: np.ndarray, nfo: dict, markers: np.ndarray | None, text: bool
) -> Path:
    """Write one MAT file, or the three text files of signal, markers and information."""
    if not text:
        cells = {key: np.array(nfo[key], object) for key in ("classes", "clab")}
        columns = {key: np.array(nfo[key])[:, None] for key in ("xpos", "ypos")}
        mrk = {} if markers is None else {"mrk": {"pos": markers[:, 0], "y": markers[:, 1]}}
        return write_mat(Path(f"{stem}.mat"), {"cnt": cnt, **mrk, "nfo": nfo | cells | columns})
    lines = (f"{key}: {', '.join(map(str, np.atleast_1d(value)))}\n" for key, value in nfo.items())
    write_text(Path(f"{stem}_nfo.txt"), "".join(lines))
    if markers is not None:
        write_text(Path(f"{stem}_mrk.txt"), markers, "%e")
    return write_text(Path(f"{stem}_cnt.txt"), cnt)


def write_iv_1(
    folder: Path,
    subject: str = "b",
    *,
    seed: int = 0,
    difficulty: float = 0.5,
    n_trials: int = 200,
    evaluation_seconds: int = 2400,
    sfreq: int = _RATE,
    text: bool = False,
) -> list[Path]:
    """Write a subject's calibration file and, if it has a length, evaluation file and target."""
    rng = np.random.default_rng([seed, ord(subject[0])])
    classes = ("left", "foot") if subject in ("a", "f") else ("left", "right")
    sites = np.array(list(berlin_cap().values()))
    brain = Brain(make_head(sites, rng), rng.uniform(10, 12), difficulty)
    nfo = {"fs": sfreq, "classes": classes, "clab": list(berlin_cap())}
    nfo |= {"xpos": sites[:, 0], "ypos": sites[:, 1]}
    name = f"ds1{subject}{_rate_suffix(sfreq)}"

    number = np.arange(n_trials)
    cues = 2090 + 800 * number + 2150 * (number // 15)
    labels = rng.permutation(number % 2)
    tasks = [
        SimulatedTask(c / _RATE, c / _RATE + 4, classes[y])
        for c, y in zip(cues, labels, strict=True)
    ]
    cnt = _counts(simulate(brain, tasks, cues[-1] + 1400, _RATE, rng), sfreq)
    markers = np.column_stack([cues * (sfreq // _RATE) + 1.0, 2 * labels - 1])
    paths = [_write_continuous(folder / f"BCICIV_calib_{name}", cnt, nfo, markers, text)]
    if not evaluation_seconds:
        return paths

    tasks = _evaluation_tasks(classes, evaluation_seconds, rng)
    later = replace(brain, rhythm=brain.rhythm * rng.uniform(0.9, 1.1), drift=0.1)
    cnt = _counts(simulate(later, tasks, evaluation_seconds * _RATE, _RATE, rng), sfreq)
    paths.append(_write_continuous(folder / f"BCICIV_eval_{name}", cnt, nfo, None, text))
    target = _target(tasks, classes, evaluation_seconds * TARGET_RATE)
    stem = folder / f"BCICIV_eval_ds1{subject}_1000Hz_true_y"
    if text:
        words = np.array(["-1\n", "0\n", "1\n", "NaN\n"])
        lines = words[np.nan_to_num(target + 1, nan=3).astype(int)]
        return [*paths, write_text(Path(f"{stem}.txt"), "".join(lines))]
    return [*paths, write_mat(Path(f"{stem}.mat"), {"true_y": target[:, None]}, compress=True)]


def write_ii_4(
    folder: Path, *, seed: int = 0, difficulty: float = 0.5, sfreq: int = _RATE, text: bool = False
) -> list[Path]:
    """Write 316 training and 100 test trials, and the test labels."""
    rng = np.random.default_rng([seed, 24])
    n_train = 316
    n_trials = 416
    head = make_head(standard_sites(ii_4.CHANNELS), rng)
    brain = Brain(head, rng.uniform(10, 12), difficulty, rhythm=4.0, noise=22.0, cued=False)
    presses = 3 * np.arange(1, n_trials + 1)
    labels = rng.permutation(np.arange(n_trials) % 2)
    tasks = [
        SimulatedTask(t, t, ("left", "right")[y])
        for t, y in zip(presses.tolist(), labels, strict=True)
    ]
    eeg = _upsample(simulate(brain, tasks, (presses[-1] + 3) * _RATE, _RATE, rng), sfreq)
    # A trial is the half second that ends 130 ms before the key press.
    samples = presses[:, None] * sfreq - round(0.13 * sfreq) + np.arange(1 - sfreq // 2, 1)
    trials = np.round(eeg[:, samples].astype(float).swapaxes(0, 1), 1)
    train, test = np.split(trials, [n_train])
    rate = _rate_suffix(sfreq)
    if text:
        tables = {
            "train": np.column_stack([labels[:n_train], train.reshape(n_train, -1)]),
            "test": test.reshape(len(test), -1),
        }
        paths = [
            write_text(folder / f"sp1s_aa_{half}{rate}.txt", table, "%16.7e", "")
            for half, table in tables.items()
        ]
    else:
        variables = {"clab": np.array(ii_4.CHANNELS, object), "x_train": train.T, "x_test": test.T}
        variables["y_train"] = labels[:n_train].astype(float)
        paths = [write_mat(folder / f"sp1s_aa{rate}.mat", variables)]
    return [*paths, write_text(folder / "labels_data_set_iv.txt", labels[n_train:])]
