"""ERD/ERS of many subjects: a small summary of each, and their grand average."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from bcidash.analysis.averaging import percent_change, reference_frames, reference_interval
from bcidash.analysis.cautions import dominant_trials, influence_options, recording_cautions
from bcidash.analysis.clusters import Observations, electrode_clusters
from bcidash.analysis.contrast import EffectMap, marked_maps
from bcidash.analysis.intervals import mean_interval
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.power import average_band_power
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.threads import one_thread
from bcidash.analysis.trials import (
    ByClass,
    Pair,
    check_pair,
    checked_during,
    class_sizes,
    contrast_title,
    during,
    frame_times,
    trials_by_class,
    with_difference,
)
from bcidash.core.errors import unusable
from bcidash.core.paradigm import Interval, Paradigm
from bcidash.core.recording import Recording


@dataclass(frozen=True)
class Summary:
    """One subject's ERD/ERS: about 60 kB, with no reference to the recording."""

    subject: str
    #: The recording's name, which says if it is simulated.
    name: str
    paradigm: Paradigm
    #: The good channels, by their 10-5 names, and their sites, (n_electrodes, 2), NaN if unknown.
    electrodes: list[str]
    sites: np.ndarray
    #: The electrodes over the motor areas.
    motor: list[str]
    bipolar: bool
    times: np.ndarray
    #: By class, (n_electrodes, n_times).
    percent: ByClass
    n_trials: dict[str, int]
    band: Interval
    reference: Interval
    simulated: bool
    artificial: bool
    options: ErdOptions = field(default_factory=ErdOptions)
    warnings: tuple[str, ...] = ()

    def scalp(self, interval: Interval | None = None, pair: Pair | None = None) -> ByClass:
        """Return each class's mean in `interval` or the task, (n_electrodes,).

        The difference of `pair`, or of the only two classes, follows if this subject has both.
        """
        frames = checked_during(self.times, interval or self.paradigm.task)
        values = {name: curves[:, frames].mean(axis=1) for name, curves in self.percent.items()}
        return with_difference(values, pair or check_pair(list(values), None))


@one_thread(with_scipy=False)
def summarise(
    rec: Recording, band: Interval = (8.0, 13.0), options: ErdOptions | None = None
) -> Summary:
    """Return what `erds` gives for these options, and leave nothing in the cache."""
    options = options or ErdOptions()
    reference = reference_interval(rec, options)
    n_trials = class_sizes(trials_by_class(rec, options.part))
    power = average_band_power(rec, band, options, use_cache=False)
    percent = percent_change(power.curves, n_trials, reference_frames(rec, options), options)
    if influence_options(options) != options:
        power = average_band_power(rec, band, influence_options(options), use_cache=False)
    cautions = dominant_trials(rec, band, options, power=power)
    cautions += recording_cautions(rec, band, options)
    return Summary(
        subject=rec.subject,
        name=rec.name,
        paradigm=rec.paradigm,
        electrodes=[rec.electrodes[i] for i in rec.good],
        sites=rec.sites[rec.good],
        motor=[rec.electrodes[i] for i in rec.pick(motor_channels(rec))],
        bipolar=rec.bipolar,
        times=frame_times(rec),
        percent={name: values[rec.good].astype(np.float32) for name, values in percent.items()},
        n_trials=n_trials,
        band=(band[0], band[1]),
        reference=reference,
        simulated=rec.simulated,
        artificial=rec.provenance.artificial,
        options=options,
        warnings=tuple(caution.message for caution in cautions),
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
    """The ERD/ERS of several subjects, on the electrodes and times that they all have."""

    subjects: list[Summary]
    #: The artificial subjects, who are not in the average.
    left_out: list[Summary]
    #: The subjects who are not in it either, because they share no electrode with the majority.
    other_caps: list[Summary]
    electrodes: list[str]
    sites: np.ndarray
    times: np.ndarray
    #: For each class and for the difference of a pair, the curves of the subjects who have it:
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
        """Return the mean time courses for each key of `percent`, (len(electrodes), n_times)."""
        if missing := [name for name in electrodes if name not in self.electrodes]:
            remedy = f"Use one of {', '.join(self.electrodes)}"
            raise unusable("The grand average", f"not every subject has {missing[0]!r}", remedy)
        picks = [self.electrodes.index(name) for name in electrodes]
        return {name: _estimate(values[:, picks]) for name, values in self.percent.items()}

    def _subject_maps(self, interval: Interval | None) -> dict[str, np.ndarray]:
        frames = checked_during(self.times, interval or self.subjects[0].paradigm.task)
        return {name: values[..., frames].mean(axis=-1) for name, values in self.percent.items()}

    def scalp(self, interval: Interval | None = None) -> dict[str, Estimate]:
        """Return the mean in `interval` or the task for each key of `percent`, (n_electrodes,)."""
        return {name: _estimate(maps) for name, maps in self._subject_maps(interval).items()}

    def significant(self, interval: Interval | None = None) -> dict[str, np.ndarray | None]:
        """Return, for each map of `scalp`, a mask of the electrodes in significant clusters.

        The test flips the signs of whole subjects' maps. Without any effect, the chance of a mark
        in any of the maps is 5 %. A map with too few subjects to reach that level has None.
        """
        maps = {}
        for name, values in self._subject_maps(interval).items():
            known = np.where(np.isfinite(values).all(axis=0), values, 0)
            maps[name] = EffectMap(known.mean(axis=0), Observations(known))
        marked = marked_maps(maps, partial(electrode_clusters, sites=self.sites))
        return {name: marks for name, (_, marks) in marked.items()}


def grand_average(summaries: Sequence[Summary], pair: Pair | None = None) -> GrandAverage:
    """Average subjects, whose rates, channels and classes may differ.

    The classes are followed by the difference of `pair`; by default, of the most common pair among
    subjects with two classes. Artificial subjects are left out, unless there are no others. So is
    a minority whose channels are entirely different.
    """
    if not summaries:
        raise unusable("The grand average", "it has no subjects", "Add a recording with cues")
    counted = [one for one in summaries if not one.artificial] or list(summaries)
    left_out = [one for one in summaries if one.artificial and not counted[0].artificial]
    counted, other_caps = _split_by_cap(counted)
    first = counted[0]
    shared = [name for name in first.electrodes if all(name in one.electrodes for one in counted)]
    start = max(one.times[0] for one in counted)
    stop = min(one.times[-1] for one in counted)
    times = first.times[during(first.times, (start, stop))]
    if not shared or not times.size:
        cause = f"its subjects share no {'time of the trial' if shared else 'good electrode'}"
        remedy = "Open a folder that holds only recordings of one experiment"
        raise unusable("The grand average", cause, remedy)

    curves = [_aligned(one, shared, times) for one in counted]
    names = list(dict.fromkeys(name for one in curves for name in one))
    pair = _most_common_pair(curves) if pair is None else check_pair(names, pair)
    if pair is not None:
        curves = [with_difference(one, pair) for one in curves]
        names.append(contrast_title(pair))
    by_name = {name: [one[name] for one in curves if name in one] for name in names}
    percent = {name: np.array(values) for name, values in by_name.items() if values}
    sites = first.sites[[first.electrodes.index(name) for name in shared]]
    return GrandAverage(counted, left_out, other_caps, shared, sites, times, percent)


def _split_by_cap(summaries: list[Summary]) -> tuple[list[Summary], list[Summary]]:
    """Return the subjects who have any electrode that most subjects have, and the others."""
    counts = Counter(name for one in summaries for name in one.electrodes)
    usual = {name for name, count in counts.items() if 2 * count > len(summaries)}
    if not usual:
        return summaries, []
    majority = [one for one in summaries if usual.intersection(one.electrodes)]
    others = [one for one in summaries if usual.isdisjoint(one.electrodes)]
    return majority, others


def _most_common_pair(curves: list[ByClass]) -> Pair | None:
    pairs = Counter(check_pair(list(one), None) for one in curves if len(one) == 2)
    return pairs.most_common(1)[0][0] if pairs else None


def _aligned(summary: Summary, electrodes: list[str], times: np.ndarray) -> ByClass:
    """Return each class's curves on these electrodes and times, (n_electrodes, n_times)."""
    picks = [summary.electrodes.index(name) for name in electrodes]
    return {
        name: np.array([np.interp(times, summary.times, row) for row in values[picks]], np.float32)
        for name, values in summary.percent.items()
    }


def _estimate(values: np.ndarray) -> Estimate:
    return Estimate(values.mean(axis=0, dtype=float), mean_interval(values), len(values))
