"""The suggested band, the chance level of r², and the timing check."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from bcidash.analysis.evoked import timing
from bcidash.analysis.measure import Measure
from bcidash.analysis.suggest import suggestion
from bcidash.core.recording import Recording
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import SLOT, SOURCES, Data, Shuffled

#: The timing check says that a file is faulty, so it works at 1 %.
_RARE = (0.0, 0.02)


def band_suggested(rec: Recording) -> bool:
    found = suggestion(rec)
    return found.peak > found.chance


def mu_suggested(rec: Recording) -> bool:
    low, high = suggestion(rec).band
    return band_suggested(rec) and 8 <= (low + high) / 2 <= 13 and suggestion(rec).channel != "Cz"


def r2_exceeds_chance(rec: Recording) -> bool:
    measure = Measure(rec, "r2")
    picks = rec.pick(["C3", "C4"]).tolist()
    (r2,) = measure.courses(picks).values()
    return bool(np.abs(r2).max() > measure.chance(picks))


def verdict_is(verdicts: tuple[str, ...], rec: Recording) -> bool:
    return timing(rec).verdict in verdicts


@dataclass(frozen=True)
class Evoked:
    """`data` with a peak of 8 µV, 0.1 s wide, at Cz in every trial."""

    data: Data
    latency: float

    def __str__(self) -> str:
        return f"{self.data}, a response at {self.latency:g} s"

    def __call__(self, seed: int) -> Recording:
        slots, is_left, sfreq = self.data.slots(seed)
        times = SLOT[0] + np.arange(slots.shape[-1]) / sfreq
        slots[:, 1] += 8 * np.exp(-0.5 * ((times - self.latency) / 0.04) ** 2)
        return self.data.recording(slots, is_left, sfreq)


def claims() -> Iterator[Claim]:
    crops = Data("random cues", 10, "crops")
    for data in (Data("white noise", 10), Data("shuffled labels", 20), crops, Shuffled()):
        yield Claim("A band is suggested", data, "false alarms", band_suggested)
        yield Claim("r² passes its chance line", data, "false alarms", r2_exceeds_chance)
    planted = Data("random cues", 20, effect=0.5)
    yield Claim("The right band is suggested", planted, "power", mu_suggested)
    yield Claim("r² passes its chance line", planted, "power", r2_exceeds_chance)

    any_verdict = partial(verdict_is, ("agrees", "disagrees"))
    for data in (*(Data(source, 10) for source in SOURCES), Data("random cues", 200, "Epochs")):
        yield Claim("Timing check finds a response", data, "false alarms", any_verdict, _RARE)
    warns = partial(verdict_is, ("disagrees",))
    base = Data("random cues", 20)
    yield Claim("Timing check warns", Evoked(base, 0.3), "false alarms", warns, _RARE)
    yield Claim("Timing check warns", Evoked(base, -1.7), "power", warns)
