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


def _kernel(server: Any) -> int:
    """The visitor's; a later one waits for the next visitor."""
    return min(server.kernels(), key=lambda kernel: kernel.create_time()).pid


def _all_tabs(visitor: Any) -> None:
    for part in ("calibration", "evaluation"):
        visitor.choose("Part", part)
        for tab in (*driver.TABS[1:], driver.TABS[0]):
            visitor.tab(tab)
            assert "unexpectedly" not in visitor.page.inner_text("body")


def five_tabs(files: Files, repeats: int) -> Iterator[Row]:
    command = [sys.executable, "-c", _BASELINE, str(files.calibration(1000))]
    printed = subprocess.check_output(command, text=True, cwd=Path(__file__).parents[1])
    with chromium() as browser, visiting(browser, files.folder(sfreq=1000)) as (server, visitor):
        _all_tabs(visitor)
        peak = megabytes("VmHWM", _kernel(server))
    yield Row("Peak memory at 1000 Hz", peak, float(printed.split()[-1]), "MB")


def seven_subjects(files: Files, repeats: int) -> Iterator[Row]:
    used = []
    with chromium() as browser, visiting(browser, files.folder("abcdefg")) as (server, visitor):
        for subject in visitor.choices("Subject"):
            visitor.choose("Subject", subject)
            _all_tabs(visitor)
            used.append(megabytes("VmRSS", _kernel(server)))
    every = ", ".join(f"{value:.0f}" for value in used)
    yield Row(f"Memory after the last of seven subjects ({every})", used[-1], used[0], "MB")
