"""Classifying three PhysioNet runs, beside MNE's filter, Epochs, CSP and `cross_val_score`."""

from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np

import bcidash
from bcidash.core.paradigm import Interval
from bcidash.decoding import grid
from benchmarks.calibration.data import real_files
from benchmarks.files import Files
from benchmarks.rows import Row, medians, seconds

_FOLDS = 10


def _runs() -> list[Path]:
    """Return the imagined left and right runs of the first subject in BCIDASH_DATA."""
    first = real_files("eegmmidb/S???/S???R04.edf")[0]
    return [first.with_name(first.name.replace("R04", run)) for run in ("R04", "R08", "R12")]


def plain_read(paths: list[Path]) -> mne.io.BaseRaw:
    return mne.concatenate_raws([mne.io.read_raw_edf(path, preload=True) for path in paths])


def plain_accuracy(raw: mne.io.BaseRaw, window: Interval, band: Interval) -> float:
    """Cross-validate CSP and LDA as MNE's own example does."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.model_selection import StratifiedKFold, cross_val_score
    from sklearn.pipeline import make_pipeline

    events, ids = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    trials = mne.Epochs(raw.copy().filter(*band), events, ids, *window, baseline=None, preload=True)
    model = make_pipeline(mne.decoding.CSP(6), LinearDiscriminantAnalysis())
    folds = StratifiedKFold(_FOLDS, shuffle=True, random_state=0)
    return float(np.mean(cross_val_score(model, trials.get_data(), trials.events[:, 2], cv=folds)))


def accuracy(files: Files, repeats: int) -> Iterator[Row]:
    """Time one cross-validation. Both sides start from the files."""
    paths = _runs()

    def classify() -> object:
        return bcidash.classify(bcidash.read(paths), pipeline="csp-lda", folds=_FOLDS).cv_score

    ours, theirs = medians(
        repeats,
        lambda: seconds(classify),
        lambda: seconds(lambda: plain_accuracy(plain_read(paths), (0.5, 3.5), (8, 30))),
    )
    yield Row("Three runs to a 10-fold `csp-lda` accuracy", ours, theirs, faster=True)


def accuracy_grid(files: Files, repeats: int) -> Iterator[Row]:
    """Time the grid, from data in memory. The baseline takes a minute or two, so it runs once."""
    paths = _runs()
    raw = plain_read(paths)

    def whole_grid() -> float:
        rec = bcidash.read(paths)
        return seconds(lambda: bcidash.accuracy_grid(rec, folds=_FOLDS, nested=False))

    rec = bcidash.read(paths)
    cells = [(w, band) for band in grid.default_bands(rec) for w in grid.default_windows(rec)]
    (ours,) = medians(repeats, whole_grid)
    theirs = seconds(lambda: [plain_accuracy(raw, *cell) for cell in cells])
    yield Row("Accuracy over 8 windows × 6 bands", ours, theirs, faster=True)
