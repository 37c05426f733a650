"""`python -m benchmarks.scores` prints the decoder figures that take more than one decoding."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from scipy.io import loadmat

import bcidash
from bcidash.demo.berlin import write_iv_1

DECODERS = ("default", "baseline")
_SHUFFLES = range(5)


def repeated(rec: bcidash.Recording, *keys: str) -> Iterator[str]:
    """10-fold cross-validation on the training trials, over several shuffles."""
    for decoder in DECODERS:
        runs = [bcidash.cross_validate(rec, decoder, seed=seed).figures or {} for seed in _SHUFFLES]
        for key in keys:
            values = np.array([run[key] for run in runs])
            spread = f"{values.min():.3f}–{values.max():.3f}"
            yield f"{rec.name}, {decoder}: {key} {values.mean():.3f} ({spread} over shuffles)"


def ii_3_excerpt(path: Path) -> bcidash.Recording:
    """The training trials from 1 to 3 s after the cue."""
    file, info = loadmat(path), mne.create_info(["C3", "Cz", "C4"], 128, "eeg")
    labels = file["y_train"].ravel().astype(int)
    events = np.column_stack([np.arange(len(labels)), 0 * labels, labels])
    names = {"left": 1, "right": 2}
    epochs = mne.EpochsArray(file["x_train"].T * 1e-6, info, events, 1, names)
    return bcidash.from_mne(epochs, name="ii-3, seconds 4–6")


def simulated_iv_1() -> Iterator[str]:
    """Full-size subjects with left/foot and left/right, from seeds that the demo does not use."""
    for difficulty in (0.2, 0.5, 0.8):
        errors = []
        for seed, subject in zip((101, 102, 103, 104), "bfgf", strict=True):
            with tempfile.TemporaryDirectory() as folder:
                paths = write_iv_1(Path(folder), subject, seed=seed, difficulty=difficulty)
                train, test = map(bcidash.read, paths[:2])
                scores = [bcidash.decode(train, test, d).score or {} for d in DECODERS]
            errors.append([*(score["mse"] for score in scores), scores[0]["zero_mse"]])
        (default, baseline, zero), gains = np.mean(errors, 0), [1 - a / b for a, b, _ in errors]
        yield (
            f"iv-1 (simulated), difficulty {difficulty}: default {default:.3f}, baseline "
            f"{baseline:.3f}, constant 0 {zero:.3f}; {1 - default / baseline:.0%} lower "
            f"({min(gains):.0%}–{max(gains):.0%} over seeds)"
        )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.scores", description=__doc__)
    parser.add_argument("--ii-4", type=Path, metavar="FILE", help="sp1s_aa.mat")
    parser.add_argument("--ii-3", type=Path, metavar="FILE", help="a MAT file of seconds 4–6")
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    if args.ii_4:
        print(*repeated(bcidash.read(args.ii_4), "accuracy"), sep="\n")
    if args.ii_3:
        print(*repeated(ii_3_excerpt(args.ii_3), "steepness", "max_mi", "min_error"), sep="\n")
    print(*simulated_iv_1(), sep="\n")


if __name__ == "__main__":
    main()
