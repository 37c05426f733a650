"""How often do the time-frequency maps mark something?"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bcidash.analysis.contrast import class_maps, tested_maps
from bcidash.analysis.statistics import ALPHA, critical
from bcidash.recording import Recording
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import SOURCES, Data, Shuffled


def _arguments(rec: Recording, method: str = "power") -> tuple:
    return rec, rec.pick(["C3"]).tolist(), "all", "recorded", method, rec.paradigm.reference


def any_mark(rec: Recording, method: str = "power") -> bool:
    """In any map of the figure."""
    maps = tested_maps(*_arguments(rec, method)).values()
    return any(marks is not None and marks.any() for _, marks in maps)


def difference_marked(rec: Recording) -> bool:
    """With the whole 5 % to itself, since the classes' own maps may rightly have marks."""
    *_, difference = class_maps(*_arguments(rec)).values()
    return bool(difference.marks(ALPHA).any())


def any_cell_by_max_t(rec: Recording) -> bool:
    """The other usual test, on the same values and at the same level: what clusters must beat."""
    maps = class_maps(*_arguments(rec)).values()
    for sample in (one.sample for one in maps if one.sample):
        t = np.abs(sample.t(sample.arrangements()))
        largest = t.reshape(len(t), -1).max(axis=1)
        if largest[0] > critical(largest, ALPHA / len(maps)):
            return True
    return False


def claims() -> Iterator[Claim]:
    mask = partial(Claim, "Mask of the maps", kind="false alarms", outcome=any_mark)
    for source in SOURCES:
        yield mask(Data(source, 10))
        yield mask(Data(source, 10, "Epochs"))
        yield mask(Data(source, 10, "crops"))
        variance = partial(any_mark, method="variance")
        yield Claim("Mask of the maps, by variance", Data(source, 10), "false alarms", variance)
    yield mask(Data("random cues", 200))
    yield from (mask(Data(source, 200, "Epochs")) for source in SOURCES)
    yield mask(Data("white noise", 10, "short"))
    yield mask(Shuffled(per_class=10))
    yield mask(Shuffled(per_class=150))
    for data in (Data("white noise", 10, louder=1.6), Data("shuffled labels", 20, louder=1.6)):
        yield Claim("Mask of the difference alone", data, "false alarms", difference_marked)
    for source in SOURCES:
        data = Data(source, 20, effect=0.5)
        yield Claim("Mask of the maps", data, "power", any_mark)
        yield Claim("A max-t test, to compare with the clusters", data, "power", any_cell_by_max_t)
