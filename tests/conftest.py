"""Fixtures for all tests. None of them reads or writes the user's own folders."""

import os
import socket
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import bcidash
from bcidash.decoding import grid
from bcidash.decoding.scoring.chance import RefittedChance
from bcidash.demo.cache import demo_folder

_REAL = Path(os.environ.get("BCIDASH_DATA") or "no-data-folder").expanduser().absolute()
_NO_RECORDINGS = "needs real recordings"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_folders(tmp_path_factory):
    """Downloads go to a port of our own that never listens, unless a test names its own site."""
    with pytest.MonkeyPatch.context() as patch, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("BCIDASH_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("BCIDASH_DATA", str(tmp_path_factory.mktemp("data")))
        patch.setenv("MNE_DATASETS_EEGBCI_PATH", str(tmp_path_factory.mktemp("mne")))
        patch.setenv("BCIDASH_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}/")
        for name in ("BCIDASH_TOKEN", "BCIDASH_READ_ONLY"):
            patch.delenv(name, raising=False)
        yield


def pytest_terminal_summary(terminalreporter):
    """Print one line for all tests that lacked real recordings, and one for each other reason."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    n_without_data = 0
    for reason, count in reasons.items():
        if "BCIDASH_DATA" in reason or reason.startswith(_NO_RECORDINGS):
            n_without_data += count
        else:
            terminalreporter.line(f"{count} skipped: {reason}")
    if n_without_data:
        terminalreporter.line(
            f"{n_without_data} skipped: they need real recordings in BCIDASH_DATA "
            "(see docs/contributing.md)"
        )


def _finder(folder, what):
    def find(name=""):
        if not (folder / name).exists():
            pytest.skip(f"{_NO_RECORDINGS}: {what} {name}")
        return folder / name

    return find


@pytest.fixture(scope="session")
def real():
    """Finds a real recording, or skips."""
    return _finder(_REAL, "the real recordings")


@pytest.fixture(scope="session")
def reference():
    """Finds an independent reference file, or skips."""
    return _finder(_REAL.parent / "reference", "the reference files")


@pytest.fixture(scope="session")
def own():
    """Finds a real recording of the kind that users make themselves, or skips."""
    return _finder(_REAL.parent / "own", "the headset recordings")


@pytest.fixture(scope="session")
def demo(_own_folders):
    return demo_folder()


def _simulated(*which):
    @pytest.fixture(scope="session")
    def fixture(demo):
        return bcidash.example(*which, simulated=True)

    return fixture


calibration = _simulated("iv-1")
evaluation = _simulated("iv-1", "evaluation")
ii_3 = _simulated("ii-3")
iii_3b = _simulated("iii-3b")
ii_4 = _simulated("ii-4")


@pytest.fixture(scope="session")
def o3(real):
    return bcidash.read(real("iii-3b/O3VR.gdf"))


@pytest.fixture(scope="session")
def runs(real):
    """Finds runs of a PhysioNet subject, by default the imagined left and right ones."""

    def find(subject, numbers=(4, 8, 12)):
        return [real(f"eegmmidb/{subject}/{subject}R{number:02}.edf") for number in numbers]

    return find


@pytest.fixture(scope="session")
def s007(runs):
    return bcidash.read(runs("S007"))


@pytest.fixture
def few_refits(monkeypatch):
    """For tests of what is shown, not of its numbers: one shuffle, and a map of four cells."""
    null = RefittedChance.null

    def from_one_shuffle(self, progress):
        found = null(replace(self, shuffles=1), progress)
        return {key: np.repeat(values, 19) for key, values in found.items()}

    monkeypatch.setattr(RefittedChance, "null", from_one_shuffle)
    monkeypatch.setattr(grid, "BANDS", grid.BANDS[1:3])
    monkeypatch.setattr(grid, "_WINDOWS", 2)
