"""`Measure`: a quantity over channels and time, as the plots show it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.bundles import class_bundles
from bcidash.analysis.erds import check_reference, to_percent
from bcidash.analysis.evoked import potentials
from bcidash.analysis.intervals import mean_interval, power_interval, ratio_interval
from bcidash.analysis.power import band_power, mean_band_power
from bcidash.analysis.statistics import log_power, r2_chance, signed_r2
from bcidash.analysis.trials import both_classes, frame_times, stretch
from bcidash.recording import Recording

QUANTITIES = {"erd": "ERD/ERS", "power": "Band power", "r2": "Signed r²", "potential": "Potential"}


@dataclass(frozen=True)
class Measure:
    rec: Recording
    quantity: str
    band: Interval = (8.0, 13.0)
    part: str = "all"
    spatial: str = "recorded"
    reference: Interval | None = None
    method: str = "power"

    def __post_init__(self) -> None:
        if self.quantity not in QUANTITIES:
            cause = f"there is no quantity {self.quantity!r}"
            raise self.rec.error(cause, f"Use one of {', '.join(QUANTITIES)}")

    @property
    def name(self) -> str:
        if self.quantity == "potential":
            return "Slow potential"
        return f"{QUANTITIES[self.quantity]}, {self.band[0]:g}–{self.band[1]:g} Hz"

    @property
    def has_rest(self) -> bool:
        return bool(self.reference or self.rec.paradigm.reference)

    @property
    def rest(self) -> Interval:
        return check_reference(self.rec, self.reference)

    @property
    def label(self) -> str:
        """The quantity and unit of `courses`."""
        unit = self.rec.paradigm.unit
        units = {"erd": " (%)", "power": f" ({unit}²)", "r2": "", "potential": f" ({unit})"}
        return QUANTITIES[self.quantity] + units[self.quantity]

    @property
    def map_label(self) -> str:
        """The quantity and unit of `maps`."""
        return "Band power (dB re mean)" if self.quantity == "power" else self.label

    def trials(self, picks: Sequence[int] | None = None) -> dict[str, np.ndarray]:
        """By class, (n_trials, n_picks, n_frames) of potential or power."""
        if self.quantity == "potential":
            return potentials(self.rec, self.part, self.spatial, picks)
        return band_power(self.rec, self.band, self.part, self.method, self.spatial, picks)

    def scaled(self, means: np.ndarray) -> np.ndarray:
        return to_percent(self.rec, means, self.rest) if self.quantity == "erd" else means

    def courses(self, picks: Sequence[int] | None = None) -> dict[str, np.ndarray]:
        """By class, or for r² by contrast, (n_picks, n_frames)."""
        if picks is None and self.quantity in ("erd", "power"):  # no need to keep every trial
            means = mean_band_power(self.rec, self.band, self.part, self.method, self.spatial)
            return {name: self.scaled(values) for name, values in means.items()}
        trials = self.trials(picks)
        if self.quantity != "r2":
            return {name: self.scaled(values.mean(axis=0)) for name, values in trials.items()}
        both_classes(self.rec, self.part)
        return {" − ".join(reversed(trials)): signed_r2(*map(log_power, trials.values()))}

    def bounds(self, picks: Sequence[int]) -> dict[str, np.ndarray]:
        """By class, the 95 % interval of `courses`, (2, n_picks, n_frames). r² has none."""
        if self.quantity == "r2":
            return {}
        bundles = class_bundles(self.rec, self.part)
        return {k: self.interval(v, bundles[k]) for k, v in self.trials(picks).items()}

    def interval(
        self, trials: np.ndarray, bundles: np.ndarray, frames: np.ndarray | None = None
    ) -> np.ndarray:
        """The 95 % interval of some `trials`' scaled mean; with `frames`, averaged over those."""
        values = trials if frames is None else trials[..., frames].mean(axis=-1, keepdims=True)
        if self.quantity == "potential":
            return mean_interval(values, bundles)
        # Taking away their mean leaves n trials as much as n − 1 would have held.
        n = len(np.unique(bundles))
        widen = (n / max(n - 1, 1)) ** 0.5 if self.method == "variance" else 1.0
        if self.quantity == "power":
            return power_interval(values, bundles, widen)
        rest = trials[..., frames_in(self.rec, self.rest)].mean(axis=-1, keepdims=True)
        return 100 * (ratio_interval(values, rest, bundles, widen) - 1)

    def chance(self, picks: Sequence[int]) -> float:
        """The r² that shuffled labels exceed, at any time of any of `picks`, 5 % of the time."""
        both_classes(self.rec, self.part)
        logs = [log_power(values) for values in self.trials(picks).values()]
        return r2_chance(logs, list(class_bundles(self.rec, self.part).values()))

    def maps(self) -> dict[str, np.ndarray]:
        """`courses` at `rec.located` and the classes' difference, on one scale centred on 0."""
        found = {name: values[self.rec.located] for name, values in self.courses().items()}
        if self.quantity == "power":
            mean = np.mean(list(found.values())) + 1e-20
            found = {name: 10 * np.log10(values / mean + 1e-20) for name, values in found.items()}
        if len(found) == 2:
            first, second = found.values()
            found[" − ".join(reversed(found))] = second - first
        return found

    def maps_during(self, span: Interval) -> dict[str, np.ndarray]:
        frames = frames_in(self.rec, span)
        return {name: values[:, frames].mean(axis=1) for name, values in self.maps().items()}


def frames_in(rec: Recording, span: Interval) -> np.ndarray:
    return stretch(rec.name, frame_times(rec), span)
