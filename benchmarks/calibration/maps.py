"""How often do time-frequency maps and scalp maps mark a cluster?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from bcidash.analysis.clusters import electrode_clusters
from bcidash.analysis.contrast import tested_maps, time_frequency_maps
from bcidash.analysis.measure import Measure, frames_in
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.statistics import ALPHA, critical_value
from bcidash.analysis.subjects import Summary, grand_average, summarise
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import CAP, SOURCES, Data, Shuffled, ThreeClasses

CLASSICAL = ErdOptions()
#: What the dashboard starts with on a few channels, and on a dense cap.
ROBUST = ErdOptions(baseline="common", average="geometric")
ROBUST_CSD = replace(ROBUST, spatial="csd")
#: The combinations of baseline and average other than the classical one.
ESTIMATORS = (ROBUST, ErdOptions(baseline="common"), ErdOptions(average="geometric"))
MU_AND_BETA = (8.0, 30.0)


def changed_settings(options: ErdOptions) -> str:
    """Name the options that differ from their defaults."""
    defaults = CLASSICAL.keywords()
    return ", ".join(value for name, value in options.keywords().items() if value != defaults[name])


def _any_marked(masks: list[np.ndarray | None]) -> bool:
    return any(mask is not None and mask.any() for mask in masks)


def any_mark(rec: Recording, options: ErdOptions = CLASSICAL) -> bool:
    """Return whether any time-frequency map at C3 has a cluster."""
    maps = tested_maps(rec, rec.pick(["C3"]).tolist(), options)
    return _any_marked([marks for _, marks in maps.values()])


def difference_marked(rec: Recording, options: ErdOptions = CLASSICAL) -> bool:
    """Test the difference at the whole 5 %, where the classes' own maps may rightly have marks."""
    *_, difference = time_frequency_maps(rec, rec.pick(["C3"]).tolist(), options).values()
    return _any_marked([difference.marks(ALPHA)])


def any_cell_by_max_t(rec: Recording) -> bool:
    """Apply the other usual test to the same values at the same level, for comparison."""
    maps = time_frequency_maps(rec, rec.pick(["C3"]).tolist(), CLASSICAL).values()
    for observations in (one.observations for one in maps if one.observations):
        t = np.abs(observations.t(observations.permutations()))
        largest = t.reshape(len(t), -1).max(axis=1)
        if largest[0] > critical_value(largest, ALPHA / len(maps)):
            return True
    return False


def any_electrode(
    rec: Recording, options: ErdOptions, quantity: str = "erd", band: Interval = MU_AND_BETA
) -> bool:
    """Return whether any scalp map of the task interval has a cluster."""
    masks = Measure(rec, quantity, band, options).significant_during(rec.paradigm.task)
    return _any_marked(list(masks.values()))


def difference_electrode(rec: Recording, options: ErdOptions) -> bool:
    """Test the scalp map of the difference at the whole 5 %."""
    *_, difference = Measure(rec, "erd", MU_AND_BETA, options).effect_maps().values()
    during_task = difference.mean_during(frames_in(rec, rec.paradigm.task))
    find = partial(electrode_clusters, sites=rec.sites[rec.located])
    return _any_marked([during_task.marks(ALPHA, find)])


@cache
def _population(data: Data, options: ErdOptions, band: Interval) -> list[Summary]:
    return [summarise(data(seed), band, options) for seed in range(200)]


@dataclass(frozen=True)
class Study:
    """Called with a seed, it draws different subjects from 200 recordings of `data`."""

    data: Data
    n_subjects: int
    options: ErdOptions
    band: Interval = MU_AND_BETA

    def __str__(self) -> str:
        return f"{self.n_subjects} subjects of {self.data}"

    def __call__(self, seed: int) -> list[Summary]:
        subjects = _population(self.data, self.options, self.band)
        drawn = np.random.default_rng(seed).choice(len(subjects), self.n_subjects, replace=False)
        return [subjects[index] for index in drawn]


def any_grand_electrode(subjects: list[Summary]) -> bool:
    """Return whether any scalp map of the grand average has a cluster."""
    return _any_marked(list(grand_average(subjects).significant().values()))


def _time_frequency_claims() -> Iterator[Claim]:
    def claim(data: Data | Shuffled | ThreeClasses, options: ErdOptions = CLASSICAL) -> Claim:
        return Claim(
            "Time-frequency clusters",
            data,
            "power" if getattr(data, "effect", 0) else "false alarms",
            partial(any_mark, options=options),
            settings=changed_settings(options),
        )

    for source in SOURCES:
        for form in ("Raw", "Epochs", "crops"):
            yield claim(Data(source, 10, form))
            yield claim(Data(source, 10, form), ROBUST)
        yield claim(Data(source, 10), ErdOptions(method="variance"))
        yield from (claim(Data(source, 10), options) for options in ESTIMATORS[1:])
        yield claim(Data(source, 200, "Epochs"))
        yield claim(Data(source, 20, effect=0.5))
        yield claim(Data(source, 20, effect=0.5), ROBUST)
    yield claim(Data("random cues", 200))
    yield claim(Data("random cues", 200, "Epochs"), ROBUST)
    yield claim(Data("random cues", 20, channels=CAP), ROBUST_CSD)
    yield claim(ThreeClasses(Data("random cues", 15)), ROBUST)
    yield claim(Data("white noise", 10, "short"))
    yield claim(Shuffled(per_class=10))
    yield claim(Shuffled(per_class=10), ErdOptions(average="geometric"))
    yield claim(Shuffled(per_class=150))

    alone = partial(Claim, "Time-frequency clusters of the difference", kind="false alarms")
    for data in (
        Data("white noise", 10, left_gain=1.6),
        Data("shuffled labels", 20, left_gain=1.6),
    ):
        yield alone(data, outcome=difference_marked)
    robust = partial(difference_marked, options=ROBUST)
    yield alone(Data("shuffled labels", 20), outcome=robust, settings=changed_settings(ROBUST))
    for source in SOURCES:
        planted = Data(source, 20, effect=0.5)
        yield Claim("A max-t test, for comparison", planted, "power", any_cell_by_max_t)


def _scalp_claims() -> Iterator[Claim]:
    def claim(data: Data | ThreeClasses, options: ErdOptions, quantity: str = "erd") -> Claim:
        outcome = partial(any_electrode, options=options, quantity=quantity)
        settings = f"{quantity}: {changed_settings(options)}"
        return Claim("Electrode clusters", data, "false alarms", outcome, settings=settings)

    average = ErdOptions(spatial="average")
    real = Data("random cues", 20, channels=CAP)
    yield claim(Data("white noise", 10, channels=CAP), ROBUST_CSD)
    yield claim(real, ROBUST_CSD)
    yield claim(real, average)
    yield from (claim(real, replace(options, spatial="average")) for options in ESTIMATORS)
    yield from (claim(real, ROBUST_CSD, quantity) for quantity in ("power", "r2"))
    yield claim(real, average, "potential")
    yield claim(Data("random cues", 10, "crops"), ROBUST)
    yield claim(ThreeClasses(Data("random cues", 15)), ROBUST)

    settings = changed_settings(ROBUST_CSD)
    at_cues = Data("shuffled labels", 20, channels=CAP)
    difference = partial(difference_electrode, options=ROBUST_CSD)
    procedure = "Electrode clusters of the difference"
    yield Claim(procedure, at_cues, "false alarms", difference, settings=settings)
    in_mu = partial(any_electrode, options=ROBUST_CSD, band=(8.0, 13.0))
    yield Claim("Electrode clusters", replace(real, effect=0.5), "power", in_mu, settings=settings)

    grand = partial(Claim, "Electrode clusters of the grand average", outcome=any_grand_electrode)
    for options in (ROBUST_CSD, average):
        for n_subjects in (10, 20):
            study = Study(real, n_subjects, options)
            yield grand(study, "false alarms", settings=changed_settings(options))


def claims() -> Iterator[Claim]:
    yield from _time_frequency_claims()
    yield from _scalp_claims()
