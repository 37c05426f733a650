"""`Measure`: a quantity over channels and time, as the plots show it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from bcidash.analysis import averaging, contrast
from bcidash.analysis.cache import cached
from bcidash.analysis.cautions import Caution, dominant_trials, recording_cautions
from bcidash.analysis.clusters import Observations, electrode_clusters, two_classes
from bcidash.analysis.contrast import EffectMap, MarkedMaps
from bcidash.analysis.evoked import potentials
from bcidash.analysis.filters import check_band, signal_unit
from bcidash.analysis.independence import group_sums, overlap_groups_by_class
from bcidash.analysis.intervals import erd_intervals, mean_interval, power_interval
from bcidash.analysis.options import ErdOptions, recommended_band
from bcidash.analysis.power import average_band_power, band_power
from bcidash.analysis.statistics import log_power, r2_chance, signed_r2
from bcidash.analysis.trials import (
    ByClass,
    Pair,
    checked_during,
    chosen_pair,
    class_sizes,
    contrast_title,
    frame_times,
    required_pair,
    trials_by_class,
    with_difference,
)
from bcidash.core.errors import argument_error
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

QUANTITIES = {"erd": "ERD/ERS", "power": "Band power", "r2": "Signed r²", "potential": "Potential"}


@dataclass(frozen=True)
class PerRun:
    """A class's mean over an interval in each run that has trials of the class."""

    runs: np.ndarray
    n_trials: np.ndarray
    #: (n_runs, n_picks)
    values: np.ndarray
    #: The 95 % intervals, (2, n_runs, n_picks).
    bounds: np.ndarray


@dataclass(frozen=True)
class Measure:
    """One of `QUANTITIES` for a recording. `picks` are channel indices; None means all."""

    rec: Recording
    quantity: str
    band: Interval = (8.0, 13.0)
    options: ErdOptions = field(default_factory=ErdOptions)
    #: The two classes to contrast. It may be left out if the recording has only two.
    pair: Pair | None = None

    def __post_init__(self) -> None:
        if self.quantity not in QUANTITIES:
            raise argument_error("quantity", '"erd", "power", "r2" or "potential"', self.quantity)
        if self.quantity != "potential":
            object.__setattr__(self, "band", check_band(self.rec, self.band))
        object.__setattr__(self, "pair", chosen_pair(self.rec, self.pair))

    @property
    def part(self) -> str:
        return self.options.part

    @property
    def name(self) -> str:
        """The quantity and its band, for a title."""
        if self.quantity == "potential":
            return "Slow potential"
        return f"{QUANTITIES[self.quantity]}, {self.band[0]:g}–{self.band[1]:g} Hz"

    @property
    def has_rest(self) -> bool:
        """Whether there is a reference interval."""
        return averaging.has_reference(self.rec, self.options)

    @property
    def rest(self) -> Interval:
        """The reference interval."""
        return averaging.reference_interval(self.rec, self.options)

    @property
    def label(self) -> str:
        """The quantity and unit of `courses`."""
        unit = signal_unit(self.rec, self.options.spatial)
        squared = f"{self.rec.paradigm.unit}²" + ("/cm⁴" if self.options.spatial == "csd" else "")
        units = {"erd": " (%)", "power": f" ({squared})", "r2": "", "potential": f" ({unit})"}
        return QUANTITIES[self.quantity] + units[self.quantity]

    @property
    def map_label(self) -> str:
        """The quantity and unit of `maps`."""
        return "Band power (dB re mean)" if self.quantity == "power" else self.label

    @property
    def _at_rest(self) -> np.ndarray:
        return averaging.reference_frames(self.rec, self.options)

    @property
    def _groups(self) -> ByClass:
        return overlap_groups_by_class(self.rec, self.part)

    def trials(self, picks: Sequence[int] | None = None) -> ByClass:
        """Return each class's potential or band power, (n_trials, n_picks, n_frames)."""
        if self.quantity == "potential":
            return potentials(self.rec, self.part, self.options.spatial, picks)
        return band_power(self.rec, self.band, self.options, picks)

    def _averages(self, trials: ByClass) -> ByClass:
        average = "mean" if self.quantity == "potential" else self.options.average
        return {name: averaging.average_power(values, average) for name, values in trials.items()}

    def _scaled(self, averages: ByClass, n_trials: dict[str, int]) -> ByClass:
        if self.quantity == "erd":
            return averaging.percent_change(averages, n_trials, self._at_rest, self.options)
        return averages

    def _log_power_of_pair(self, picks: Sequence[int] | None) -> ByClass:
        pair = required_pair(self.rec, self.part, self.pair)
        trials = self.trials(picks)
        return {name: log_power(trials[name]) for name in pair}

    def courses(self, picks: Sequence[int] | None = None) -> ByClass:
        """Return the time course of each class, or for r² of the pair, (n_picks, n_frames)."""
        if self.quantity == "r2":
            title = contrast_title(required_pair(self.rec, self.part, self.pair))
            return {title: signed_r2(*self._log_power_of_pair(picks).values())}
        if picks is None and self.quantity != "potential":  # no need to keep every trial
            averages = average_band_power(self.rec, self.band, self.options).curves
        else:
            averages = self._averages(self.trials(picks))
        return self._scaled(averages, class_sizes(trials_by_class(self.rec, self.part)))

    def baseline_power(self, picks: Sequence[int]) -> ByClass:
        """Return the power that each class's ERD/ERS is relative to, (n_picks,)."""
        trials = self.trials(picks)
        averages = self._averages(trials)
        levels = averaging.baselines(averages, class_sizes(trials), self._at_rest, self.options)
        return {name: level[:, 0] for name, level in levels.items()}

    def bounds(self, picks: Sequence[int]) -> ByClass:
        """Return each class's 95 % interval of `courses`, (2, n_picks, n_frames). r² has none."""
        return {} if self.quantity == "r2" else self._intervals(self.trials(picks), self._groups)

    def _intervals(
        self, trials: ByClass, groups: ByClass, frames: np.ndarray | None = None
    ) -> ByClass:
        if self.quantity == "erd":
            return erd_intervals(trials, groups, self._at_rest, self.options, frames)
        return {name: self.interval(trials[name], groups[name], frames) for name in trials}

    def interval(
        self, trials: np.ndarray, groups: np.ndarray, frames: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the 95 % interval of some trials' potential or power, or its mean in `frames`."""
        if self.quantity != "potential":
            return power_interval(trials, groups, self.options, frames)
        if frames is not None:
            trials = trials[..., frames].mean(axis=-1, keepdims=True)
        return mean_interval(trials, groups)

    def per_run(self, run: np.ndarray, picks: Sequence[int], span: Interval) -> dict[str, PerRun]:
        """Return each class's mean over `span` in each run, against the baseline of that run.

        `run` has a number for each usable trial.
        """
        frames = frames_in(self.rec, span)
        members = trials_by_class(self.rec, self.part)
        all_trials = self.trials(picks)
        all_groups = self._groups
        rows: dict[str, list[tuple]] = {name: [] for name in members}
        for number in np.unique(run):
            in_run = {name: run[positions] == number for name, positions in members.items()}
            trials = {name: all_trials[name][mask] for name, mask in in_run.items() if mask.any()}
            if not trials:
                continue
            groups = {name: all_groups[name][in_run[name]] for name in trials}
            courses = self._scaled(self._averages(trials), class_sizes(trials))
            for name, bounds in self._intervals(trials, groups, frames).items():
                mean = courses[name][:, frames].mean(axis=1)
                rows[name].append((number, len(trials[name]), mean, bounds[..., 0]))
        results = {}
        for name, of_class in rows.items():
            runs, n_trials, values, bounds = map(np.array, zip(*of_class, strict=True))
            results[name] = PerRun(runs, n_trials, values, bounds.swapaxes(0, 1))
        return results

    def chance(self, picks: Sequence[int]) -> float:
        """Return the r² that shuffled labels exceed 5 % of the time, anywhere on `picks`."""
        logs = self._log_power_of_pair(picks)
        return r2_chance(list(logs.values()), [self._groups[name] for name in logs])

    def maps(self) -> ByClass:
        """Return `courses` at `rec.located` and the pair's difference, on a scale centred on 0."""
        maps = {name: values[self.rec.located] for name, values in self.courses().items()}
        if self.quantity == "power" and len(self.rec.located):
            mean = np.mean(list(maps.values())) + 1e-20
            maps = {name: 10 * np.log10(values / mean + 1e-20) for name, values in maps.items()}
        return with_difference(maps, self.pair)

    def maps_during(self, span: Interval) -> ByClass:
        """Return the mean of `maps` over an interval, (n_located,)."""
        frames = frames_in(self.rec, span)
        return {name: values[:, frames].mean(axis=1) for name, values in self.maps().items()}

    def significant_during(self, span: Interval) -> dict[str, np.ndarray | None]:
        """Return, for each of `maps_during`, a mask of the electrodes in significant clusters.

        Without any effect, the chance of a mark in any of the maps is 5 %. A map has None if it
        has too few trials, or if it shows one class's band power, which has no null hypothesis.
        """
        marked = _marked_scalp_maps(
            self.rec, self.quantity, self.band, self.options, self.pair, span
        )
        return {title: marks for title, (_, marks) in marked.items()}

    def effect_maps(self) -> dict[str, EffectMap]:
        """Return `maps`, each with what is needed to test it."""
        located = self.rec.located.tolist()
        groups = self._groups
        if self.quantity == "erd":
            return contrast.erd_maps(self.rec, self.trials(located), self.options, self.pair)
        maps = {title: EffectMap(values, None) for title, values in self.maps().items()}
        trials = self._log_power_of_pair(located) if self.quantity == "r2" else self.trials(located)
        if self.quantity == "potential":
            for name, values in trials.items():
                observations = Observations(group_sums(values, groups[name]))
                maps[name] = EffectMap(maps[name].values, observations)
        if self.pair is None or contrast_title(self.pair) not in maps:
            return maps
        title = contrast_title(self.pair)
        if self.quantity == "power":
            maps[title] = contrast.power_ratio_map(trials, groups, self.pair, self.options.average)
        else:
            compared = [trials[name] for name in self.pair]
            observations = two_classes(compared, [groups[name] for name in self.pair])
            maps[title] = EffectMap(maps[title].values, observations)
        return maps

    def warnings(self, picks: Sequence[int] | None = None) -> list[Caution]:
        """Return the reasons to doubt this measure on `picks`, or on all good channels."""
        if self.quantity == "potential":
            # An artefact is recognised by its faster components: slow ones vary too much anyway.
            options = ErdOptions(part=self.part, spatial=self.options.spatial)
            dominant = dominant_trials(self.rec, recommended_band(self.rec), options, picks)
            return dominant + recording_cautions(self.rec, None)
        # r² is computed on log power, like the geometric mean.
        average = "geometric" if self.quantity == "r2" else self.options.average
        erd_options = self.options if self.quantity == "erd" else None
        options = replace(self.options, average=average)
        dominant = dominant_trials(self.rec, self.band, options, picks)
        return dominant + recording_cautions(self.rec, self.band, erd_options)


@cached
def _marked_scalp_maps(
    rec: Recording,
    quantity: str,
    band: Interval,
    options: ErdOptions,
    pair: Pair | None,
    span: Interval,
) -> MarkedMaps:
    measure = Measure(rec, quantity, band, options, pair)
    if not len(rec.located):
        return {title: (values, None) for title, values in measure.maps_during(span).items()}
    frames = frames_in(rec, span)
    maps = {title: one.mean_during(frames) for title, one in measure.effect_maps().items()}
    marked = contrast.marked_maps(maps, partial(electrode_clusters, sites=rec.sites[rec.located]))
    if options.method == "variance" and quantity != "potential":
        plain = replace(options, method="power")
        return contrast.confirmed_by(
            marked, _marked_scalp_maps(rec, quantity, band, plain, pair, span)
        )
    return marked


def frames_in(rec: Recording, span: Interval) -> np.ndarray:
    """Return a mask of the frames in an interval that a user gave."""
    return checked_during(frame_times(rec), span)
