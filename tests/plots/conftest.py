import csv
import io

import numpy as np
import pytest

import bcidash
from tests import make


@pytest.fixture
def exported():
    """A plot's CSV file, as a dict for each row."""
    return lambda plot: list(csv.DictReader(io.StringIO(plot.csv())))


@pytest.fixture(scope="package")
def five_classes():
    """Noise with twelve trials each of the classes 1 to 5. Class 3 has ERD at C3."""
    data = np.random.default_rng(0).normal(0, 10, (len(make.NAMES), 48_400))
    for trial in range(2, 60, 5):
        cue = 400 + 800 * trial
        data[make.NAMES.index("C3"), cue : cue + 400] *= 0.3
    return bcidash.from_mne(make.raw(data, classes=tuple("12345")), classes="all")


@pytest.fixture(scope="package")
def with_artefact():
    """Noise in which trial 4 is thirty times as large on every channel."""
    rec = make.noise(n_trials=24)
    rec.samples[:, rec.starts[3] : rec.starts[3] + len(rec.offsets)] *= 30
    return rec
