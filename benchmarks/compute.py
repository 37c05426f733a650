"""Jobs without a browser. bcidash starts from the file, and MNE from data in memory."""

from collections.abc import Iterator

import numpy as np

import bcidash
from bcidash.analysis import subjects
from benchmarks import plain
from benchmarks.calibration.data import real_files
from benchmarks.files import Files
from benchmarks.rows import Row, medians, seconds


def erds_map(files: Files, repeats: int) -> Iterator[Row]:
    path, freqs = files.calibration(), np.arange(4.0, 41)
    epochs = bcidash.read(path).epochs().load_data()
    options = {"n_cycles": freqs / 2, "decim": 5, "average": True}
    ours, theirs = medians(
        repeats,
        lambda: seconds(lambda: bcidash.erds_map(bcidash.read(path), freqs)),
        lambda: seconds(lambda: epochs.compute_tfr("morlet", freqs, **options)),
    )
    yield Row("ERD/ERS map", ours, theirs, faster=True)


def grand_average(files: Files, repeats: int) -> Iterator[Row]:
    """Of the first ten PhysioNet subjects in BCIDASH_DATA. Here both start from the files."""
    folders = real_files("eegmmidb/S???")[:10]
    runs = [[one / f"{one.name}R{run:02}.edf" for run in (4, 8, 12)] for one in folders]

    def average() -> None:
        summaries = [subjects.summarise(bcidash.read(paths), spatial="average") for paths in runs]
        found = subjects.grand_average(summaries)
        found.curves(found.motor)
        found.scalp()

    ours, theirs = medians(
        repeats, lambda: seconds(average), lambda: seconds(lambda: plain.grand_average(runs))
    )
    yield Row(f"Grand average of {len(runs)} subjects", ours, theirs, faster=True)


def decoder(files: Files, repeats: int) -> Iterator[Row]:
    paths = files.calibration(), files.evaluation()
    train, test = (bcidash.read(path).raw.load_data() for path in paths)
    ours, theirs = medians(
        repeats,
        lambda: seconds(lambda: bcidash.decode(*map(bcidash.read, paths))),
        lambda: seconds(lambda: plain.csp_lda(train, test)),
    )
    yield Row("Default decoder, fit and apply", ours, theirs, faster=True)
