"""ERD/ERS of many subjects: a small summary of each, and their grand average."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcidash._errors import unusable
from bcidash._paradigm import Interval, Paradigm
from bcidash.analysis.erds import check_reference, to_percent
from bcidash.analysis.intervals import mean_interval
from bcidash.analysis.power import band_power_once
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.threads import one_thread
from bcidash.analysis.trials import during, frame_times, groups, stretch
from bcidash.recording import Recording


@dataclass(frozen=True)
class Summary:
    """One subject's ERD/ERS: some 60 kB that hold on to nothing of the recording."""

    subject: str
    #: The recording's name, which says if it is simulated.
    name: str
    paradigm: Paradigm
    #: The good channels, by their 10-5 names, and their sites, (n_electrodes, 2), NaN if unknown.
    electrodes: list[str]
    sites: np.ndarray
    #: Those over the motor areas.
    motor: list[str]
    bipolar: bool
    times: np.ndarray
    #: By class, (n_electrodes, n_times).
    percent: dict[str, np.ndarray]
    n_trials: dict[str, int]
    band: Interval
    reference: Interval
    simulated: bool
    artificial: bool

    def scalp(self, interval: Interval | None = None) -> dict[str, np.ndarray]:
        """By class and their difference, the mean in `interval` or the task: (n_electrodes,)."""
        frames = stretch(self.name, self.times, interval or self.paradigm.task)
        values = {name: curves[:, frames].mean(axis=1) for name, curves in self.percent.items()}
        if len(values) == 2:
            first, second = values
            values[f"{second} − {first}"] = values[second] - values[first]
        return values


@one_thread(with_scipy=False)
def summarise(
    rec: Recording,
    band: Interval = (8.0, 13.0),
    *,
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
) -> Summary:
    """What `erds` gives for these options, computed past the cache, which it leaves as it was."""
    reference = check_reference(rec, reference)
    power = band_power_once(rec, band, part, method, spatial)
    return Summary(
        subject=rec.subject,
        name=rec.name,
        paradigm=rec.paradigm,
        electrodes=[rec.electrodes[i] for i in rec.good],
        sites=rec.sites[rec.good],
        motor=[rec.electrodes[i] for i in rec.pick(motor_channels(rec))],
        bipolar=rec.bipolar,
        times=frame_times(rec),
        percent={
            name: to_percent(rec, values[rec.good], reference).astype(np.float32)
            for name, values in power.items()
        },
        n_trials={name: len(members) for name, members in groups(rec, part).items()},
        band=(band[0], band[1]),
        reference=reference,
        simulated=rec.simulated,
        artificial=rec.artificial,
    )


@dataclass(frozen=True)
class Estimate:
    """A mean over subjects, each of whom counts once."""

    mean: np.ndarray
    #: Its 95 % interval across subjects, (2, …), for each point on its own. NaN below 3 subjects.
    bounds: np.ndarray
    n_subjects: int


@dataclass(frozen=True)
class GrandAverage:
    """Subjects' ERD/ERS on the electrodes and times that they all have."""

    #: Those who count, and the artificial ones who do not.
    subjects: list[Summary]
    left_out: list[Summary]
    electrodes: list[str]
    sites: np.ndarray
    times: np.ndarray
    #: By class, and for the difference of the commonest pair, the subjects who have it:
    #: (n_subjects, n_electrodes, n_times).
    percent: dict[str, np.ndarray]

    @property
    def motor(self) -> list[str]:
        """The shared electrodes over the motor areas, from left to right; else the first two."""
        votes = Counter(name for subject in self.subjects for name in subject.motor)
        wanted = [name for name, count in votes.items() if 2 * count >= len(self.subjects)]
        order = np.argsort(self.sites[:, 0], kind="stable")
        shared = [self.electrodes[i] for i in order if self.electrodes[i] in wanted]
        return shared or self.electrodes[:2]

    def curves(self, electrodes: Sequence[str]) -> dict[str, Estimate]:
        """For each key of `percent`, (n_asked, n_times)."""
        if missing := [name for name in electrodes if name not in self.electrodes]:
            mend = f"Use one of {', '.join(self.electrodes)}"
            raise unusable("The grand average", f"not every subject has {missing[0]!r}", mend)
        picks = [self.electrodes.index(name) for name in electrodes]
        return {name: _estimate(values[:, picks]) for name, values in self.percent.items()}

    def scalp(self, interval: Interval | None = None) -> dict[str, Estimate]:
        """For each key of `percent`, the mean in `interval` or the task: (n_electrodes,)."""
        interval = interval or self.subjects[0].paradigm.task
        frames = stretch("The grand average", self.times, interval)
        return {name: _estimate(v[..., frames].mean(axis=-1)) for name, v in self.percent.items()}


def grand_average(summaries: Sequence[Summary]) -> GrandAverage:
    """Average subjects, whose rates, channels and classes may differ.

    Artificial subjects are left out, unless there are no others.
    """
    if not summaries:
        raise unusable("The grand average", "it has no subjects", "Add a recording with cues")
    counted = [one for one in summaries if not one.artificial] or list(summaries)
    left_out = [one for one in summaries if one.artificial and not counted[0].artificial]
    first = counted[0]
    shared = [name for name in first.electrodes if all(name in s.electrodes for s in counted)]
    span = max(one.times[0] for one in counted), min(one.times[-1] for one in counted)
    times = first.times[during(first.times, span)]
    if not shared or not times.size:
        cause = f"its subjects share no {'time of the trial' if shared else 'good electrode'}"
        raise unusable("The grand average", cause, "Keep each experiment in a folder of its own")

    curves = [_aligned(one, shared, times) for one in counted]
    names = dict.fromkeys(name for one in curves for name in one)
    percent = {name: np.array([one[name] for one in curves if name in one]) for name in names}
    if pairs := Counter(tuple(one) for one in curves if len(one) == 2):
        a, b = pairs.most_common(1)[0][0]
        percent[f"{b} − {a}"] = np.array([one[b] - one[a] for one in curves if {a, b} <= set(one)])
    sites = first.sites[[first.electrodes.index(name) for name in shared]]
    return GrandAverage(counted, left_out, shared, sites, times, percent)


def _aligned(one: Summary, electrodes: list[str], times: np.ndarray) -> dict[str, np.ndarray]:
    """By class, (n_electrodes, n_times), interpolated in time."""
    picks = [one.electrodes.index(name) for name in electrodes]
    return {
        name: np.array([np.interp(times, one.times, row) for row in values[picks]], np.float32)
        for name, values in one.percent.items()
    }


def _estimate(values: np.ndarray) -> Estimate:
    return Estimate(values.mean(axis=0, dtype=float), mean_interval(values), len(values))
