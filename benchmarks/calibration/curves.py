"""Do the 95 % intervals around curves contain the truth 95 % of the time?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

import bcidash
from bcidash.analysis.averaging import average_power
from bcidash.analysis.intervals import power_interval
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.subjects import Summary, grand_average, summarise
from bcidash.analysis.trials import usable_rows
from bcidash.core.recording import Recording
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import CAP, SOURCES, Data, Shuffled, ThreeClasses, real_files
from benchmarks.calibration.maps import (
    CLASSICAL,
    ESTIMATORS,
    ROBUST,
    ROBUST_CSD,
    changed_settings,
)

_HANDS = ["C3", "C4"]


def covered(bounds: list[np.ndarray], truth: float | np.ndarray = 0) -> float:
    """Return the share of points at which the intervals contain the truth."""
    return float(np.mean([(low <= truth) & (truth <= high) for low, high in bounds]))


def zero_covered(rec: Recording, quantity: str = "erd", options: ErdOptions = CLASSICAL) -> float:
    """Return the coverage of the bands at C3 and C4, in a recording without any effect."""
    bounds = Measure(rec, quantity, options=options).bounds(rec.pick(_HANDS).tolist())
    return covered(list(bounds.values()))


def task_mean_covered(rec: Recording, options: ErdOptions = CLASSICAL) -> float:
    """Return the coverage of the interval of one run in `across_runs`."""
    one_run = np.zeros(len(usable_rows(rec)), int)
    measure = Measure(rec, "erd", options=options)
    results = measure.per_run(one_run, rec.pick(_HANDS).tolist(), rec.paradigm.task)
    return covered([result.bounds for result in results.values()])


def power_covered(rec: Recording, n_trials: int = 10, options: ErdOptions = CLASSICAL) -> float:
    """Draw trials from all that `rec` has, since true power is known only for a population."""
    population = np.concatenate(list(Measure(rec, "power").trials([0, 2]).values()))
    rng = np.random.default_rng(population[0].view(np.uint32).ravel()[:4])
    sample = population[rng.integers(len(population), size=n_trials)]
    bounds = power_interval(sample, np.arange(n_trials), options)
    return covered([bounds], average_power(population, options.average))


@cache
def _population(source: str, options: ErdOptions) -> tuple[list[Summary], np.ndarray]:
    """Return subjects, and the mean of their left trials' curves."""
    if source == "white noise":
        recordings = (Data()(seed) for seed in range(100))
    else:
        recordings = (
            bcidash.read([folder / f"{folder.name}R{run:02}.edf" for run in runs])
            for folder in real_files("eegmmidb/S???")
            for runs in ((4, 8, 12), (3, 7, 11))
            if (folder / f"{folder.name}R{runs[0]:02}.edf").exists()
        )
    subjects = [summarise(rec, options=options) for rec in recordings]
    return subjects, grand_average(subjects).curves(_HANDS)["left"].mean


@dataclass(frozen=True)
class Cohort:
    """Called with a seed, it draws subjects from a population, and gives its true mean too."""

    source: str
    n_subjects: int
    options: ErdOptions = CLASSICAL

    def __str__(self) -> str:
        return f"{self.source}, {self.n_subjects} subjects"

    def __call__(self, seed: int) -> tuple[list[Summary], np.ndarray]:
        subjects, truth = _population(self.source, self.options)
        drawn = np.random.default_rng(seed).integers(len(subjects), size=self.n_subjects)
        return [subjects[i] for i in drawn], truth


def grand_mean_covered(cohort: tuple[list[Summary], np.ndarray]) -> float:
    """Return the coverage of the grand average's band at C3 and C4."""
    subjects, truth = cohort
    return covered([grand_average(subjects).curves(_HANDS)["left"].bounds], truth)


def _claim(procedure: str, outcome: Callable, data: Any, options: ErdOptions = CLASSICAL) -> Claim:
    with_options = partial(outcome, options=options)
    return Claim(procedure, data, "coverage", with_options, settings=changed_settings(options))


def claims() -> Iterator[Claim]:
    erd = partial(_claim, "Band of ERD/ERS", zero_covered)
    run = partial(_claim, "Interval of a run", task_mean_covered)
    potential = partial(
        _claim, "Band of the potential", partial(zero_covered, quantity="potential")
    )
    power = partial(_claim, "Band of power, of 10 trials drawn", power_covered)
    for source in SOURCES:
        for options in (CLASSICAL, ROBUST):
            yield erd(Data(source, 10), options)
            yield erd(Data(source, 200, "Epochs"), options)
            yield erd(Data(source, 10, "crops"), options)
            yield run(Data(source, 7), options)
        yield from (erd(Data(source, 10), options) for options in ESTIMATORS[1:])
        yield erd(Data(source, 10), ErdOptions(method="variance"))
        yield erd(Data(source, 10), replace(ROBUST, method="variance"))
        yield potential(Data(source, 10))
        yield potential(Data(source, 200, "Epochs"))
    yield erd(Data("random cues", 20, channels=CAP), ROBUST_CSD)
    yield erd(ThreeClasses(Data("random cues", 15)), ROBUST)
    for pool in (Data("white noise"), Data("random cues"), Shuffled()):
        yield power(pool)
        yield power(pool, ErdOptions(average="geometric"))
    cohorts = [Cohort("white noise", 10), Cohort("PhysioNet", 5), Cohort("PhysioNet", 10)]
    for cohort in (*cohorts, Cohort("PhysioNet", 10, ROBUST_CSD)):
        settings = changed_settings(cohort.options)
        procedure = "Band of the grand average"
        yield Claim(procedure, cohort, "coverage", grand_mean_covered, settings=settings)
