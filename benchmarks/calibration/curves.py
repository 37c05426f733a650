"""Do the 95 % intervals around curves hold the truth 95 % of the time?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

import bcidash
from bcidash.analysis.bundles import class_bundles
from bcidash.analysis.intervals import power_interval
from bcidash.analysis.measure import Measure, frames_in
from bcidash.analysis.subjects import Summary, grand_average, summarise
from bcidash.recording import Recording
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import SOURCES, Data, Shuffled, real_files

_PICKS, _HANDS = [0, 2], ["C3", "C4"]


def covered(bounds: list[np.ndarray], truth: float | np.ndarray = 0) -> float:
    return float(np.mean([(low <= truth) & (truth <= high) for low, high in bounds]))


def zero_covered(rec: Recording, quantity: str = "erd", method: str = "power") -> float:
    return covered(list(Measure(rec, quantity, method=method).bounds(_PICKS).values()))


def task_mean_covered(rec: Recording) -> float:
    """The interval of one run in `across_runs`."""
    measure, task = Measure(rec, "erd"), frames_in(rec, rec.paradigm.task)
    trials, bundles = measure.trials(_PICKS), class_bundles(rec, "all")
    return covered([measure.interval(trials[name], bundles[name], task) for name in trials])


def power_covered(rec: Recording, n_trials: int) -> float:
    """True power is known only for a population, so draw the trials from all that `rec` has."""
    population = np.concatenate(list(Measure(rec, "power").trials(_PICKS).values()))
    rng = np.random.default_rng(population[0].view(np.uint32).ravel()[:4])
    sample = population[rng.integers(len(population), size=n_trials)]
    return covered([power_interval(sample)], population.mean(axis=0))


@cache
def _population(source: str) -> tuple[list[Summary], np.ndarray]:
    """Subjects, and the mean of their left trials' curves."""
    if source == "white noise":
        subjects = [summarise(Data()(seed)) for seed in range(100)]
    else:
        subjects = [
            summarise(bcidash.read([folder / f"{folder.name}R{run:02}.edf" for run in runs]))
            for folder in real_files("eegmmidb/S???")
            for runs in ((4, 8, 12), (3, 7, 11))
            if (folder / f"{folder.name}R{runs[0]:02}.edf").exists()
        ]
    return subjects, grand_average(subjects).curves(_HANDS)["left"].mean


@dataclass(frozen=True)
class Cohort:
    """Called with a seed, it draws subjects from a population, and gives its true mean too."""

    source: str
    n_subjects: int

    def __str__(self) -> str:
        return f"{self.source}, {self.n_subjects} subjects"

    def __call__(self, seed: int) -> tuple[list[Summary], np.ndarray]:
        subjects, truth = _population(self.source)
        drawn = np.random.default_rng(seed).integers(len(subjects), size=self.n_subjects)
        return [subjects[i] for i in drawn], truth


def grand_mean_covered(cohort: tuple[list[Summary], np.ndarray]) -> float:
    subjects, truth = cohort
    return covered([grand_average(subjects).curves(_HANDS)["left"].bounds], truth)


def claims() -> Iterator[Claim]:
    band, potential = partial(Claim, kind="coverage"), partial(zero_covered, quantity="potential")
    for source in SOURCES:
        for data in (Data(source, 10), Data(source, 200, "Epochs"), Data(source, 10, "crops")):
            yield band("Band of ERD/ERS", data, outcome=zero_covered)
        variance = partial(zero_covered, method="variance")
        yield band("Band of ERD/ERS, by variance", Data(source, 10), outcome=variance)
        yield band("Interval of a run", Data(source, 7), outcome=task_mean_covered)
        for data in (Data(source, 10), Data(source, 200, "Epochs")):
            yield band("Band of the potential", data, outcome=potential)
    power = partial(power_covered, n_trials=10)
    pools: list[Data | Shuffled] = [Data("white noise"), Data("random cues"), Shuffled()]
    for pool in pools:
        yield band("Band of power, of 10 trials drawn", pool, outcome=power)
    for cohort in (Cohort("white noise", 10), Cohort("PhysioNet", 5), Cohort("PhysioNet", 10)):
        yield band("Band of the grand average", cohort, outcome=grand_mean_covered)
