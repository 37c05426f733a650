"""Time and memory of the analyses and the default decoder, at ten times the size."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import bcidash
from bcidash.widgets._library import Library, items_of
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import VIEWS
from benchmarks.files import Files
from benchmarks.resident import megabytes
from benchmarks.rows import Row, seconds


def _all_views(path: str) -> None:
    selection = Selection(Library(items_of(bcidash.read(path))))
    for view in (VIEWS[name] for name in ("Overview", "Signals", "Topography", "ERD/ERS")):
        for panel in view.finished(selection):
            plot = panel.call.build()
            assert plot.title, plot.notes
    bcidash.cross_validate(selection.rec)


def _measure(path: Path, repeats: int) -> np.ndarray:
    command = [sys.executable, "-m", "benchmarks.scaling", str(path)]
    runs = [subprocess.check_output(command, cwd=Path(__file__).parents[1]) for _ in range(repeats)]
    return np.median([json.loads(run) for run in runs], axis=0)


def ten_times(files: Files, repeats: int) -> Iterator[Row]:
    base = _measure(files.calibration(), repeats)
    for what, with_cues in (("length", False), ("length and trials", True)):
        found = _measure(files.tenfold(with_cues), 1)
        yield Row(f"Time of all views at 10× the {what}", found[0], base[0])
        yield Row(f"Their memory at 10× the {what}", found[1], base[1], "MB")


if __name__ == "__main__":
    # Imports cost the same at any size, and would hide the growth.
    import bcidash.decoding.decode_runs
    import bcidash.decoding.decoders.uncued
    import bcidash.decoding.decoders.windowed

    before = megabytes("VmRSS")
    print([seconds(lambda: _all_views(sys.argv[1])), megabytes("VmHWM") - before])
