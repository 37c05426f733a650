"""`python -m benchmarks scores [PART …]` prints the results in docs/methods.md, as its tables.

It reads the real recordings in the data folder, and test labels there or in `reference` beside it.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import mne
import numpy as np
from scipy import stats
from scipy.io import loadmat, savemat

import bcidash
from bcidash import Recording
from bcidash._files import data_folder
from bcidash.datasets.eegmmidb import PARADIGM, TASKS
from bcidash.decoding.result import Decoding
from bcidash.demo.berlin import write_iv_1

_DECODERS = ("default", "baseline")
_HANDS = TASKS["imagined-left-right"].runs, TASKS["executed-left-right"].runs


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _heading(*cells: str) -> str:
    return f"{_row(*cells)}\n|{'---|' * len(cells)}"


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def _across_subjects(shares: np.ndarray) -> str:
    """The mean in points, with Student's 95 % interval."""
    mean = f"{100 * shares.mean():+.1f}".replace("-", "−")
    if len(shares) < 3 or not shares.std():
        return mean
    low, high = 100 * np.array(stats.ttest_1samp(shares, 0).confidence_interval())
    return f"{mean} ({low:+.1f} to {high:+.1f})".replace("-", "−")


def _figure(out: Decoding, key: str) -> str:
    value, (low, high) = (out.figures or {})[key], out.intervals[key]
    if key in ("accuracy", "min_error"):
        return f"{_percent(value)} ({100 * low:.1f}–{100 * high:.1f})"
    return f"{value:.3f} ({low:.3f}–{high:.3f})"


def _find(name: str) -> Path:
    for folder in (data_folder(), data_folder().parent / "reference"):
        if found := sorted(folder.rglob(name)):
            return found[0]
    raise FileNotFoundError(name)


def _physionet() -> list[dict[int, Path]]:
    """By run, the files of each subject who has all runs of left against right fist."""
    found: dict[str, dict[int, Path]] = {}
    for path in sorted(data_folder().rglob("S[0-9][0-9][0-9]R[0-9][0-9].edf")):
        found.setdefault(path.name[:4], {})[int(path.name[5:7])] = path
    whole = [runs for runs in found.values() if set(np.ravel(_HANDS)) <= set(runs)]
    if not whole:
        raise FileNotFoundError("a subject of eegmmidb with runs 3, 4, 7, 8, 11 and 12")
    return whole


def _without_gaze(rec: Recording) -> Recording:
    """Without anything under 6 Hz, or any channel in front of the central row."""
    frontal = [name for name in rec.ch_names if name.startswith(("F", "AF"))]
    raw = rec.raw.copy().drop_channels(frontal).filter(6, None, l_trans_bandwidth=1)
    return bcidash.from_mne(raw, rec.classes, tmin=-2, tmax=4)


def classify() -> Iterator[str]:
    """Left against right fist on eegmmidb, leaving one run out."""

    def accuracy(rec: Recording, pipeline: str, others: Sequence[Recording] = ()) -> float:
        result = bcidash.classify(rec, pipeline=pipeline, window=PARADIGM.task, others=others)
        return (result.cv_score or {})["accuracy"]

    subjects, by_task = _physionet(), []
    for runs in _HANDS:
        recs = [bcidash.read([paths[run] for run in runs]) for paths in subjects]
        rows = {
            f"`{name}`": [accuracy(rec, name) for rec in recs]
            for name in ("csp-lda", "tangent", "default")
        }
        rows["`default` with `others`"] = [
            accuracy(rec, "default", [other for other in recs if other is not rec]) for rec in recs
        ]
        rows["`default`, no frontal channels, above 6 Hz"] = [
            accuracy(_without_gaze(rec), "default") for rec in recs
        ]
        by_task.append(list(rows.values()))
    scores = np.swapaxes(by_task, 0, 1)  # (n_rows, n_tasks, n_subjects)
    usual = max(scores[:2], key=np.mean)
    gain = "Points over the better of the first two"
    yield _heading(f"Pipeline, {len(subjects)} subjects", "Imagined", "Executed", "Mean", gain)
    for name, row in zip(rows, scores, strict=True):
        over = "" if np.array_equal(row, usual) else _across_subjects((row - usual).mean(axis=0))
        yield _row(name, *map(_percent, (*row.mean(axis=1), row.mean())), over)


def uncued() -> Iterator[str]:
    """eegmmidb as a stream, trained on runs 3, 4, 7 and 8 and tested on 11 and 12."""

    def joined(paths: dict[int, Path], *runs: int) -> Recording:
        raw = mne.concatenate_raws([bcidash.read(paths[run]).raw.copy() for run in runs])
        return bcidash.from_mne(raw, ("left", "right"), tmin=-2, tmax=4)

    names, by_subject = ("uncued-baseline", "uncued", "smoothed"), []
    for paths in _physionet():
        train, test = joined(paths, 3, 4, 7, 8), joined(paths, 11, 12)
        scores = [bcidash.decode(train, test, name).score or {} for name in names]
        by_subject.append([scores[0]["zero_mse"], *(score["mse"] for score in scores)])
    zero, *errors = np.transpose(by_subject)
    yield _heading(f"Decoder, {len(zero)} subjects", "Squared error", "% under a constant 0")
    yield _row("A constant 0", f"{zero.mean():.3f}", "")
    for name, error in zip(names, errors, strict=True):
        under = _across_subjects((zero - error) / zero.mean())
        yield _row(f"`{name}`", f"{error.mean():.3f}", under)


def iii_3b() -> Iterator[str]:
    """Subject O3: steepness in bit/s and minimum error."""
    rec = bcidash.read(_find("O3VR.gdf"), labels=_find("true_labels_O3VR.txt"))
    yield _heading("Decoder", "Shuffled folds", "Forward in time", "Test steepness", "Test error")
    for name in ("default", "adaptive", "baseline"):
        chosen_by = (bcidash.cross_validate(rec, name, folds=folds) for folds in (10, "forward"))
        scores = [out.cv_score or {} for out in chosen_by]
        cells = [f"{score['steepness']:.3f}, {_percent(score['min_error'])}" for score in scores]
        out = bcidash.decode(rec, decoder=name)
        yield _row(f"`{name}`", *cells, _figure(out, "steepness"), _figure(out, "min_error"))
    as_it_is = bcidash.read(_find("O3VR.gdf"), labels=_find("true_labels_O3VR.txt"), correct=False)
    inflated = (bcidash.decode(as_it_is).score or {})["steepness"]
    yield _row("`default`, uncorrected file", "", "", f"{inflated:.3f}", "")


def ii_4() -> Iterator[str]:
    """Accuracy."""
    rec = bcidash.read(_find("sp1s_aa.mat"), labels=_find("labels_data_set_iv.txt"))
    yield _heading("Decoder", "Training trials, 10 folds", "Test trials")
    for name in _DECODERS:
        held_out = (bcidash.cross_validate(rec, name).cv_score or {})["accuracy"]
        tested = _figure(bcidash.decode(rec, decoder=name), "accuracy")
        yield _row(f"`{name}`", _percent(held_out), tested)


def ii_3() -> Iterator[str]:
    """Minimum error on the test trials, from an excerpt of 1 to 3 s after the cue."""
    file, labels = loadmat(_find("ii-3-seconds-4-to-6.mat")), _find("labels_data_set_iii.mat")
    zeros = ((4 * 128, 3 * 128), (0, 0), (0, 0))
    whole = {name: np.pad(file[name], zeros) for name in ("x_train", "x_test")}
    with tempfile.TemporaryDirectory() as folder:
        savemat(path := Path(folder, "dataset_BCIcomp1.mat"), whole | {"y_train": file["y_train"]})
        padded = bcidash.read(path, labels=labels)
    train, test = (
        bcidash.from_mne(padded.epochs(part).crop(1, 3, include_tmax=False), name=part)
        for part in ("train", "test")
    )
    yield _heading("Decoder", "In the official 9 s trials, among zeros", "As trials of 2 s")
    for name in _DECODERS:
        outs = bcidash.decode(padded, decoder=name), bcidash.decode(train, test, name)
        yield _row(f"`{name}`", *(_figure(out, "min_error") for out in outs))


def iv_1() -> Iterator[str]:
    """Squared error on the evaluation of SIMULATED subjects, and on a real calibration."""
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


PARTS: dict[str, Callable[[], Iterator[str]]] = {
    part.__name__.replace("_", "-"): part for part in (classify, uncued, iii_3b, ii_4, ii_3, iv_1)
}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks scores", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}")
    names = parser.parse_args(argv).parts or list(PARTS)
    if unknown := set(names) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    mne.set_log_level("ERROR")
    for name in names:
        print(f"\n{name}: {PARTS[name].__doc__}\n")
        try:
            for line in PARTS[name]():
                print(line, flush=True)
        except FileNotFoundError as missing:
            print(f"Skipped: {data_folder()} lacks {missing}. BCIDASH_DATA names the folder.")
        except bcidash.DataError as error:
            print(f"Skipped: {error}")


if __name__ == "__main__":
    main()
