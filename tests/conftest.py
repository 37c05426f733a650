"""Fixtures for all tests. None of them reads or writes the user's own folders."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import bcidash
from bcidash.demo.cache import demo_folder

_REAL = Path(os.environ.get("BCIDASH_DATA") or "no-data-folder").expanduser().absolute()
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
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BCIDASH_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("BCIDASH_DATA", str(tmp_path_factory.mktemp("data")))
        patch.delenv("BCIDASH_TOKEN", raising=False)
        yield


def _finder(folder, what):
    def find(name=""):
        if not (folder / name).exists():
            pytest.skip(f"needs {what} {name}: set BCIDASH_DATA (see docs/contributing.md)")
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
def demo(_own_folders):
    return demo_folder()


def _simulated(*which):
    @pytest.fixture(scope="session")
    def fixture(demo):
        return bcidash.example(*which, simulated=True)

    return fixture


calibration, evaluation = _simulated("iv-1"), _simulated("iv-1", "evaluation")
ii_3, iii_3b, ii_4 = _simulated("ii-3"), _simulated("iii-3b"), _simulated("ii-4")


@pytest.fixture(scope="session")
def o3(real):
    return bcidash.read(real("iii-3b/O3VR.gdf"))
