"""Memory of the dashboard's kernel, as Linux counts it."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.files import Files
from benchmarks.page import chromium, visiting
from benchmarks.resident import megabytes
from benchmarks.rows import Row
from tests.browser import driver

_BASELINE = """import sys
from benchmarks import plain, resident
plain.load_and_filter(sys.argv[1])
print(resident.megabytes("VmHWM"))"""
_SUBJECTS = """import sys, time
import mne.io, pyriemann.spatialfilters
from bcidash import widgets
from benchmarks import resident
start = time.process_time()
widgets.subjects(sys.argv[1])
print(time.process_time() - start, resident.megabytes("VmHWM"))"""


def _kernel(server: Any) -> int:
    """The visitor's; a later one waits for the next visitor."""
    return min(server.kernels(), key=lambda kernel: kernel.create_time()).pid


def _all_tabs(visitor: Any) -> None:
    for part in ("calibration", "evaluation"):
        visitor.choose("Part", part)
        for tab in (*driver.TABS[1:], driver.TABS[0]):
            visitor.tab(tab)
            if tab == "Classifier":
                visitor.choose("View", "by trial")
                visitor.choose("View", "over time")
            assert "unexpectedly" not in visitor.page.inner_text("body")


def all_tabs(files: Files, repeats: int) -> Iterator[Row]:
    command = [sys.executable, "-c", _BASELINE, str(files.calibration(1000))]
    printed = subprocess.check_output(command, text=True, cwd=Path(__file__).parents[1])
    with chromium() as browser, visiting(browser, files.folder(sfreq=1000)) as (server, visitor):
        _all_tabs(visitor)
        peak = megabytes("VmHWM", _kernel(server))
    yield Row("Peak memory at 1000 Hz", peak, float(printed.split()[-1]), "MB")


def many_subjects(files: Files, repeats: int) -> Iterator[Row]:
    """The Subjects tab to its end, on 10 and on 100 copies of one PhysioNet subject."""
    found = []
    for count in (10, 100):
        command = [sys.executable, "-c", _SUBJECTS, str(files.copies(count))]
        printed = subprocess.check_output(command, text=True, cwd=Path(__file__).parents[1])
        found.append(list(map(float, printed.split()[-2:])))
    yield Row("Subjects tab, 100 subjects against 10: processor time", found[1][0], found[0][0])
    yield Row("The same: peak memory", found[1][1], found[0][1], "MB")
