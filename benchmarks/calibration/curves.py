"""Do the 95 % intervals around curves hold the truth 95 % of the time?"""

from collections.abc import Iterator

import numpy as np

from bcidash.analysis.measure import Measure
from bcidash.recording import Recording
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import Data


def covered(bounds: dict[str, np.ndarray], truth: float | np.ndarray = 0) -> float:
    return float(np.mean([(low <= truth) & (truth <= high) for low, high in bounds.values()]))


def erd(rec: Recording) -> float:
    return covered(Measure(rec, "erd").bounds([0, 2]))


def claims() -> Iterator[Claim]:
    for data in (Data("white noise", 10), Data("random cues", 10)):
        yield Claim("Band around ERD/ERS", data, "coverage", erd)
