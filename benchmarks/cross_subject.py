"""Leaving out one subject at a time: accuracy, speed beside MOABB, and growth with the study."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

import bcidash
from bcidash.core.recording import Recording
from benchmarks.calibration.data import real_files
from benchmarks.files import Files
from benchmarks.resident import megabytes
from benchmarks.rows import Row, medians, seconds

_TASKS = {"Imagined": (4, 8, 12), "Executed": (3, 7, 11)}
_WINDOW = (0.5, 3.5)


def _runs(numbers: tuple[int, ...] = _TASKS["Imagined"]) -> list[list[Path]]:
    """Return these runs of each PhysioNet subject in BCIDASH_DATA."""
    firsts = real_files(f"eegmmidb/S???/S???R{numbers[0]:02}.edf")
    return [[path.with_name(f"{path.name[:4]}R{n:02}.edf") for n in numbers] for path in firsts]


def _moabb_pipeline(name: str) -> Any:
    """Return what MOABB's own examples use for our pipeline of this name."""
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from pyriemann.tangentspace import TangentSpace
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    if name == "csp-lda":
        return make_pipeline(Covariances("oas"), CSP(6), LinearDiscriminantAnalysis())
    return make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))


def _with_moabb(name: str) -> None:
    from moabb.evaluations import CrossSubjectEvaluation
    from moabb.paradigms import LeftRightImagery

    paradigm = LeftRightImagery(fmin=8, fmax=30, tmin=_WINDOW[0], tmax=_WINDOW[1])
    with tempfile.TemporaryDirectory() as folder:
        datasets = [bcidash.moabb.dataset("eegmmidb")]
        evaluation = CrossSubjectEvaluation(paradigm, datasets, overwrite=True, hdf5_path=folder)
        evaluation.process({name: _moabb_pipeline(name)})


def beside_moabb(files: Files, repeats: int) -> Iterator[Row]:
    """Both start from the files. MOABB's evaluation does not recentre, so ours runs both ways."""
    for name in ("csp-lda", "tangent"):

        def ours(align: bool, name: str = name) -> float:
            def run() -> None:
                bcidash.cross_subject(list(map(bcidash.read, _runs())), name, align, window=_WINDOW)

            return seconds(run)

        aligned, plain, theirs = medians(
            min(repeats, 2),
            lambda: ours(True),
            lambda: ours(False),
            lambda name=name: seconds(lambda: _with_moabb(name)),  # type: ignore[misc]
        )
        yield Row(f"`cross_subject`, `{name}`, `align=False`", plain, theirs, faster=True)
        yield Row(f"`cross_subject`, `{name}`, `align=True`", aligned, theirs, faster=True)


def _stand_in(number: int) -> Recording:
    """Read a real subject under another name, with a gain that keeps it from being a copy."""
    runs = _runs()
    rec = bcidash.read(runs[number % len(runs)])
    return replace(rec, person=f"copy {number}", scale=rec.scale * (1 + number / 1000))


def growth(files: Files, repeats: int) -> Iterator[Row]:
    """Run the default pipeline on 10 and on 100 subjects, each in a process of its own."""
    measured = []
    for count in (10, 100):
        command = [sys.executable, "-m", "benchmarks.cross_subject", str(count)]
        printed = subprocess.check_output(command, text=True, cwd=Path(__file__).parents[1])
        measured.append(list(map(float, printed.split()[-2:])))
    few, many = measured
    yield Row("`cross_subject`, 100 subjects against 10: time", many[0], few[0])
    yield Row("The same: peak memory", many[1], few[1], "MB")


def _print_accuracies() -> None:
    recordings = {task: list(map(bcidash.read, _runs(runs))) for task, runs in _TASKS.items()}
    print("| Pipeline | Imagined | Executed | Mean |\n|---|---|---|---|")
    for name, align in (
        ("tangent", False),
        ("csp-lda", True),
        ("tangent", True),
        ("default", True),
    ):
        means = []
        for people in recordings.values():
            results = bcidash.cross_subject(people, name, align, window=_WINDOW)
            means.append(np.mean([(result.score or {})["accuracy"] for result in results]))
        cells = " | ".join(f"{100 * mean:.1f} %" for mean in (*means, np.mean(means)))
        print(f"| `{name}`, `align={align}` | {cells} |", flush=True)


def _print_calibration(n_studies: int) -> None:
    """Shuffle everyone's labels, so that every claim of a result above chance is a false alarm."""
    rng = np.random.default_rng(0)
    people = []
    for runs in _runs():
        rec = bcidash.read(runs)
        others = [name for name in rec.ch_names if name not in ("C3", "Cz", "C4")]
        people.append(bcidash.clean(rec, bad_channels=others, bad_trials=[]))
    alarms = []
    covered = []
    for _ in range(n_studies):
        shuffled = [
            replace(rec, trials=replace(rec.trials, label=rng.permutation(rec.trials.label)))
            for rec in people
        ]
        for result in bcidash.cross_subject(shuffled):
            score = result.score or {}
            alarms.append([score[key] > result.chance[key] for key in ("accuracy", "auc")])
            intervals = [result.intervals[key] for key in ("accuracy", "auc")]
            covered.append([low <= 0.5 <= high for low, high in intervals])
    print(f"\nShuffled labels, {len(alarms)} results, for accuracy and AUC:")
    print(f"false alarms {np.round(100 * np.mean(alarms, axis=0), 1)} %")
    print(f"coverage {np.round(100 * np.mean(covered, axis=0), 1)} %")


def main(arguments: list[str]) -> None:
    """Print the accuracy across the PhysioNet subjects, and check the chance level."""
    parser = argparse.ArgumentParser("python -m benchmarks across", description=main.__doc__)
    parser.add_argument("--studies", type=int, default=40, help="the number of shuffles")
    n_studies = parser.parse_args(arguments).studies
    mne.set_log_level("ERROR")
    _print_accuracies()
    _print_calibration(n_studies)


if __name__ == "__main__":
    from functools import partial

    readers = [partial(_stand_in, number) for number in range(int(sys.argv[1]))]
    bcidash.cross_subject(readers[:2])  # imports cost the same at any size, and would hide growth
    print(seconds(lambda: bcidash.cross_subject(readers)), megabytes("VmHWM"))
