"""`python -m benchmarks multiclass [--subjects 1 2 …]`: left, right or rest on PhysioNet.

Each subject's imagined and executed runs are classified separately, with one run left out at a
time. The figure is the balanced accuracy. The baseline is written with MNE and pyRiemann alone.
"""

import argparse
from pathlib import Path

import mne
import numpy as np
from scipy import stats

import bcidash
from benchmarks.calibration.data import real_files

_RUNS = {"imagined": (4, 8, 12), "executed": (3, 7, 11)}
_CLASSES = ("left", "right", "rest")
_BASELINES = {
    "Tangent space and logistic regression": None,
    "The same, with balanced class weights": "balanced",
}


def baseline_scores(paths: list[Path]) -> list[float]:
    """Return the balanced accuracy of each of `_BASELINES`, at 8–30 Hz from 0.5 to 3.5 s."""
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.metrics import balanced_accuracy_score

    runs = []
    for path in paths:
        raw = mne.io.read_raw_edf(path, preload=True).filter(8, 30)
        events, ids = mne.events_from_annotations(raw, {"T1": 1, "T2": 2, "T0": 3})
        events = events[events[:, 0] > 0]  # a run begins with rest, which bcidash cannot use
        runs.append(mne.Epochs(raw, events, ids, 0.5, 3.5, baseline=None, preload=True))
    covariances = Covariances("oas").transform(np.vstack([run.get_data() for run in runs]))
    labels = np.concatenate([run.events[:, 2] for run in runs])
    run_of_trial = np.repeat(np.arange(len(runs)), [len(run) for run in runs])

    predicted = np.empty((len(_BASELINES), len(labels)), int)
    for run in range(len(runs)):
        held = run_of_trial == run
        vectors = TangentSpace().fit(covariances[~held]).transform(covariances)
        for row, class_weight in zip(predicted, _BASELINES.values(), strict=True):
            model = LogisticRegression(max_iter=1000, class_weight=class_weight)
            row[held] = model.fit(vectors[~held], labels[~held]).predict(vectors[held])
    return [balanced_accuracy_score(labels, row) for row in predicted]


def subject_scores(folder: Path, pipelines: list[str]) -> np.ndarray:
    """Return the scores of the baselines and the pipelines, averaged over the two tasks."""
    scores = []
    for runs in _RUNS.values():
        paths = [folder / f"{folder.name}R{run:02}.edf" for run in runs]
        rec = bcidash.read(paths, classes=_CLASSES)
        results = [bcidash.classify(rec, pipeline=name, folds="runs") for name in pipelines]
        ours = [(res.cv_score or {})["balanced_accuracy"] for res in results]
        scores.append([*baseline_scores(paths), *ours])
    return np.mean(scores, axis=0)


def _points(differences: np.ndarray) -> str:
    """Format the mean difference in points, with Student's 95 % interval over subjects."""
    text = f"{100 * differences.mean():+.1f}"
    if len(differences) > 2 and differences.std():
        low, high = stats.ttest_1samp(100 * differences, 0).confidence_interval()
        text += f" ({low:+.1f} to {high:+.1f})"
    return text.replace("-", "−")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks multiclass", description=__doc__)
    parser.add_argument("--subjects", nargs="+", type=int, help="by default all in BCIDASH_DATA")
    parser.add_argument("--pipelines", nargs="+", default=["default"], metavar="NAME")
    args = parser.parse_args(arguments)
    mne.set_log_level("ERROR")
    patterns = [f"S{number:03}" for number in args.subjects] if args.subjects else ["S???"]
    folders = [folder for pattern in patterns for folder in real_files(f"eegmmidb/{pattern}")]
    scores = np.array([subject_scores(folder, args.pipelines) for folder in folders])

    print(f"Subjects: {', '.join(folder.name for folder in folders)}\n")
    print("| Method | Balanced accuracy | Points over the first row |\n|---|---|---|")
    names = [*_BASELINES, *(f"`{name}`" for name in args.pipelines)]
    for index, (name, column) in enumerate(zip(names, scores.T, strict=True)):
        gain = _points(column - scores[:, 0]) if index else ""
        print(f"| {name} | {100 * column.mean():.1f} % | {gain} |")
