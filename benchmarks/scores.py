"""`python -m benchmarks scores [PART …] [--subjects 11-23]` prints the manual's results.

It reads the real recordings in the data folder, and test labels there or in a folder `reference`
beside it. Parentheses hold 95 % confidence intervals.
"""

import argparse
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np
from scipy import stats
from scipy.io import loadmat

import bcidash
from bcidash import Recording
from bcidash.core.files import data_folder
from bcidash.datasets import eegmmidb
from bcidash.datasets import ii_3 as ii_3_set
from bcidash.decoding.result import Decoding
from bcidash.demo.berlin import write_iv_1

_DECODERS = ("default", "baseline")
#: PhysioNet's runs of the left against the right fist.
_IMAGINED_RUNS = (4, 8, 12)
_EXECUTED_RUNS = (3, 7, 11)
#: The excerpt of ii-3 begins this many seconds after the cue.
_EXCERPT_START = 0.5


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _heading(*cells: str) -> str:
    return f"{_row(*cells)}\n|{'---|' * len(cells)}"


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _across_subjects(shares: np.ndarray) -> str:
    """Return the mean in percentage points, with Student's 95 % interval."""
    text = f"{100 * shares.mean():+.1f}"
    if len(shares) >= 3 and shares.std():
        low, high = 100 * np.array(stats.ttest_1samp(shares, 0).confidence_interval())
        text += f" ({low:+.1f} to {high:+.1f})"
    return text.replace("-", "−")


def _figure(out: Decoding, key: str) -> str:
    """Return one of a result's figures with its 95 % interval."""
    value = (out.figures or {})[key]
    low, high = out.intervals[key]
    if key in ("accuracy", "min_error"):
        return f"{_percent(value)} ({100 * low:.1f}–{100 * high:.1f})"
    return f"{value:.3f} ({low:.3f}–{high:.3f})"


def _find(name: str) -> Path:
    """Find a file in the data folder, or in the folder `reference` beside it."""
    for folder in (data_folder(), data_folder().parent / "reference"):
        if found := sorted(folder.rglob(name)):
            return found[0]
    raise FileNotFoundError(name)


def subject_numbers(text: str) -> list[int]:
    """Parse a subject, such as 7 or S007, or a range, such as 11-23."""
    match = re.fullmatch(r"S?(\d+)(?:-S?(\d+))?", text, re.IGNORECASE)
    numbers = range(int(match[1]), int(match[2] or match[1]) + 1) if match else ()
    if not numbers:
        raise argparse.ArgumentTypeError(f"{text!r} is not a subject like 7 or a range like 11-23")
    return list(numbers)


def physionet_files(subjects: Sequence[int]) -> list[dict[int, Path]]:
    """Return each subject's files by run. Without `subjects`, take all who have the six runs."""
    files: dict[int, dict[int, Path]] = {}
    for path in sorted(data_folder().rglob("S[0-9][0-9][0-9]R[0-9][0-9].edf")):
        files.setdefault(int(path.name[1:4]), {})[int(path.name[5:7])] = path
    needed = {*_IMAGINED_RUNS, *_EXECUTED_RUNS}
    complete = [subject for subject, runs in files.items() if needed <= set(runs)]
    missing = [f"S{subject:03}" for subject in subjects if subject not in complete]
    if missing or not complete:
        whose = ", ".join(missing) or "any subject"
        raise FileNotFoundError(f"runs 3, 4, 7, 8, 11 and 12 of {whose} of eegmmidb")
    return [files[subject] for subject in subjects or complete]


def _without_gaze(rec: Recording) -> Recording:
    """Remove everything below 6 Hz, and all channels in front of the central row."""
    frontal = [name for name in rec.ch_names if name.startswith(("F", "AF"))]
    raw = rec.raw.copy().drop_channels(frontal).filter(6, None, l_trans_bandwidth=1)
    return bcidash.from_mne(raw, rec.classes, tmin=-2, tmax=4)


def _accuracy(rec: Recording, pipeline: str, others: Sequence[Recording] = ()) -> float:
    result = bcidash.classify(rec, pipeline=pipeline, window=eegmmidb.PARADIGM.task, others=others)
    return (result.cv_score or {})["accuracy"]


def classify(subjects: Sequence[int] = ()) -> Iterator[str]:
    """Accuracy for the left against the right fist on eegmmidb, leaving out one run at a time."""
    files = physionet_files(subjects)
    by_task = []
    for runs in (_IMAGINED_RUNS, _EXECUTED_RUNS):
        recs = [bcidash.read([paths[run] for run in runs]) for paths in files]
        rows = {
            f"`{name}`": [_accuracy(rec, name) for rec in recs]
            for name in ("csp-lda", "tangent", "default")
        }
        rows["`default` with `others`"] = [
            _accuracy(rec, "default", [other for other in recs if other is not rec]) for rec in recs
        ]
        rows["`default`, no frontal channels, above 6 Hz"] = [
            _accuracy(_without_gaze(rec), "default") for rec in recs
        ]
        by_task.append(list(rows.values()))
    accuracies = np.swapaxes(by_task, 0, 1)  # (n_rows, n_tasks, n_subjects)
    better_baseline = max(accuracies[:2], key=np.mean)

    gain_title = "Points over the better of the first two"
    yield _heading(f"Pipeline, {len(files)} subjects", "Imagined", "Executed", "Mean", gain_title)
    for name, row in zip(rows, accuracies, strict=True):
        gains = (row - better_baseline).mean(axis=0)
        gain = "" if np.array_equal(row, better_baseline) else _across_subjects(gains)
        yield _row(name, *map(_percent, row.mean(axis=1)), _percent(row.mean()), gain)


def _joined(paths: dict[int, Path], *runs: int) -> Recording:
    """Join imagined and executed runs into one recording."""
    raw = mne.concatenate_raws([bcidash.read(paths[run]).raw.copy() for run in runs])
    return bcidash.from_mne(raw, ("left", "right"), tmin=-2, tmax=4)


def uncued(subjects: Sequence[int] = ()) -> Iterator[str]:
    """eegmmidb without its cues, trained on runs 3, 4, 7 and 8, and tested on runs 11 and 12."""
    names = ("uncued-baseline", "uncued", "smoothed")
    by_subject = []
    for paths in physionet_files(subjects):
        train = _joined(paths, 3, 4, 7, 8)
        test = _joined(paths, 11, 12)
        scores = [bcidash.decode(train, test, name).score or {} for name in names]
        by_subject.append([scores[0]["zero_mse"], *(score["mse"] for score in scores)])
    zero, *errors = np.transpose(by_subject)
    yield _heading(f"Decoder, {len(zero)} subjects", "Squared error", "% under a constant 0")
    yield _row("A constant 0", f"{zero.mean():.3f}", "")
    for name, error in zip(names, errors, strict=True):
        reduction = _across_subjects((zero - error) / zero.mean())
        yield _row(f"`{name}`", f"{error.mean():.3f}", reduction)


def iii_3b() -> Iterator[str]:
    """The steepness in bit/s and the minimum error of subject O3."""
    read = partial(bcidash.read, _find("O3VR.gdf"), labels=_find("true_labels_O3VR.txt"))
    rec = read()
    yield _heading("Decoder", "Shuffled folds", "Forward in time", "Test steepness", "Test error")
    for name in ("default", "adaptive", "baseline"):
        cells = []
        for folds in (10, "forward"):
            score = bcidash.cross_validate(rec, name, folds=folds).cv_score or {}
            cells.append(f"{score['steepness']:.3f}, {_percent(score['min_error'])}")
        out = bcidash.decode(rec, decoder=name)
        yield _row(f"`{name}`", *cells, _figure(out, "steepness"), _figure(out, "min_error"))
    inflated = (bcidash.decode(read(correct=False)).score or {})["steepness"]
    yield _row("`default`, uncorrected file", "", "", f"{inflated:.3f}", "")


def ii_4() -> Iterator[str]:
    """The accuracy."""
    rec = bcidash.read(_find("sp1s_aa.mat"), labels=_find("labels_data_set_iv.txt"))
    yield _heading("Decoder", "Training trials, 10 folds", "Test trials")
    for name in _DECODERS:
        held_out = (bcidash.cross_validate(rec, name).cv_score or {})["accuracy"]
        tested = _figure(bcidash.decode(rec, decoder=name), "accuracy")
        yield _row(f"`{name}`", _percent(held_out), tested)


def ii_3_excerpt(signal_file: Path, label_file: Path) -> tuple[Recording, Recording]:
    """Return the training and the test trials of the excerpt, scored by the official criterion."""
    excerpt = loadmat(signal_file)
    labels = {"train": excerpt["y_train"], "test": loadmat(label_file)["y_test"]}
    official = ii_3_set.PARADIGM
    recordings = []
    for part in ("train", "test"):
        rec = bcidash.from_arrays(
            excerpt[f"x_{part}"].T,
            np.where(labels[part].ravel() == 1, "left", "right"),
            ii_3_set.SFREQ,
            ch_names=list(ii_3_set.CHANNELS),
            tmin=_EXCERPT_START,
        )
        paradigm = replace(
            rec.paradigm, criterion=official.criterion, task=official.task, scored=official.scored
        )
        recordings.append(replace(rec, paradigm=paradigm))
    return recordings[0], recordings[1]


def ii_3() -> Iterator[str]:
    """The test trials of an excerpt that holds 0.5 to 5 s after the cue of all real trials."""
    train, test = ii_3_excerpt(_find("ii-3-seconds-3.5-to-8.mat"), _find("labels_data_set_iii.mat"))
    yield _heading(
        "Decoder", "Minimum error", "Maximum information, bit", "Its time", "Official ratio, bit/s"
    )
    for name in _DECODERS:
        out = bcidash.decode(train, test, name)
        yield _row(
            f"`{name}`",
            _figure(out, "min_error"),
            _figure(out, "max_mi"),
            f"{(out.score or {})['max_mi_time']:.2f} s",
            _figure(out, "steepness"),
        )


def iv_1() -> Iterator[str]:
    """The squared error on the evaluation of SIMULATED subjects, and on a real calibration."""
    yield _heading("Data", "`default`", "`baseline`", "A constant 0")
    for difficulty in (0.2, 0.5, 0.8):
        errors = []
        for seed, subject in ((101, "b"), (102, "f")):  # left/right and left/foot; not the demo's
            with tempfile.TemporaryDirectory() as folder:
                paths = write_iv_1(Path(folder), subject, seed=seed, difficulty=difficulty)
                train, test = map(bcidash.read, paths[:2])
                scores = [bcidash.decode(train, test, name).score or {} for name in _DECODERS]
            errors.append([*(score["mse"] for score in scores), scores[0]["zero_mse"]])
        means = np.mean(errors, axis=0)
        yield _row(f"Simulated, difficulty {difficulty}", *(f"{error:.3f}" for error in means))
    rec = bcidash.read(_find("BCICIV_calib_ds1b.mat"))
    if not rec.simulated:
        scores = [bcidash.cross_validate(rec, name).cv_score or {} for name in _DECODERS]
        cells = (*(score["mse"] for score in scores), scores[0]["zero_mse"])
        title = f"Real subject b, {len(rec.trials)} trials, cross-validated"
        yield _row(title, *(f"{error:.3f}" for error in cells))


PARTS: dict[str, Callable[..., Iterator[str]]] = {
    part.__name__.replace("_", "-"): part for part in (classify, uncued, iii_3b, ii_4, ii_3, iv_1)
}
#: The parts that run on PhysioNet's subjects.
_WITH_SUBJECTS = ("classify", "uncued")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks scores", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}")
    parser.add_argument(
        "--subjects",
        nargs="+",
        type=subject_numbers,
        default=[],
        metavar="NUMBER",
        help="subjects of eegmmidb, such as 1 7 or 11-23; by default all in the data folder. "
        "Without a PART, this runs only the parts on eegmmidb",
    )
    args = parser.parse_args(argv)
    subjects = sorted({number for numbers in args.subjects for number in numbers})
    names = args.parts or (_WITH_SUBJECTS if subjects else PARTS)
    if unknown := set(names) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    mne.set_log_level("ERROR")
    for name in names:
        part = PARTS[name]
        print(f"\n{name}: {part.__doc__}\n")
        try:
            for line in part(subjects) if name in _WITH_SUBJECTS else part():
                print(line, flush=True)
        except FileNotFoundError as missing:
            print(f"Skipped: {data_folder()} lacks {missing}. BCIDASH_DATA names the folder.")
        except bcidash.DataError as error:
            print(f"Skipped: {error}")


if __name__ == "__main__":
    main()
