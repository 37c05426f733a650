"""Jobs without a browser. bcidash starts from the file, and MNE from data in memory."""

from collections.abc import Iterator

import numpy as np

import bcidash
from bcidash.analysis import subjects
from bcidash.analysis.options import ErdOptions, recommended_options
from benchmarks import plain
from benchmarks.calibration.data import real_files
from benchmarks.files import Files
from benchmarks.rows import Row, medians, seconds


def erds_map(files: Files, repeats: int) -> Iterator[Row]:
    """Time the map of all channels with its defaults, and with the dashboard's settings."""
    path = files.calibration()
    freqs = np.arange(4.0, 41)
    start = recommended_options(bcidash.read(path)).keywords()
    epochs = bcidash.read(path).epochs().load_data()
    options = {"n_cycles": freqs / 2, "decim": 5, "average": True}
    ours, ours_at_start, theirs = medians(
        repeats,
        lambda: seconds(lambda: bcidash.erds_map(bcidash.read(path), freqs)),
        lambda: seconds(lambda: bcidash.erds_map(bcidash.read(path), freqs, **start)),
        lambda: seconds(lambda: epochs.compute_tfr("morlet", freqs, **options)),
    )
    yield Row("ERD/ERS map", ours, theirs, faster=True)
    yield Row("ERD/ERS map, geometric mean and CSD", ours_at_start, theirs, faster=True)


def grand_average(files: Files, repeats: int) -> Iterator[Row]:
    """Time the grand average of ten PhysioNet subjects. Here both start from the files."""
    folders = real_files("eegmmidb/S???")[:10]
    runs = [[one / f"{one.name}R{run:02}.edf" for run in (4, 8, 12)] for one in folders]

    options = ErdOptions(spatial="average")

    def average() -> None:
        summaries = [subjects.summarise(bcidash.read(paths), options=options) for paths in runs]
        found = subjects.grand_average(summaries)
        found.curves(found.motor)
        found.scalp()

    ours, theirs = medians(
        repeats, lambda: seconds(average), lambda: seconds(lambda: plain.grand_average(runs))
    )
    yield Row(f"Grand average of {len(runs)} subjects", ours, theirs, faster=True)


def decoder(files: Files, repeats: int) -> Iterator[Row]:
    """Time the default decoder of an uncued recording against CSP and LDA."""
    paths = files.calibration(), files.evaluation()
    train, test = (bcidash.read(path).raw.load_data() for path in paths)
    ours, theirs = medians(
        repeats,
        lambda: seconds(lambda: bcidash.decode(*map(bcidash.read, paths))),
        lambda: seconds(lambda: plain.csp_lda(train, test)),
    )
    yield Row("Default decoder, fit and apply", ours, theirs, faster=True)
