"""The options of ERD/ERS as one object, and the most reliable ones for a recording."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from bcidash.analysis.filters import SPATIAL, spatial_choices
from bcidash.analysis.trials import has_short_trials, recorded_in_blocks
from bcidash.core.errors import argument_error
from bcidash.core.paradigm import Interval
from bcidash.core.recording import PARTS, Recording

METHODS = ("power", "variance")
BASELINES = ("class", "common")
AVERAGES = ("mean", "geometric")
SPATIAL_NAMES = {
    "recorded": "as recorded",
    "average": "common average",
    "laplacian": "Laplacian",
    "csd": "current source density",
}
#: With fewer electrodes, current source density is no more reliable than the common average.
_DENSE_CAP = 48


@dataclass(frozen=True, kw_only=True)
class ErdOptions:
    """How ERD/ERS is estimated. `bcidash.erds` explains each option."""

    reference: Interval | None = None
    method: str = "power"
    part: str = "all"
    spatial: str = "recorded"
    baseline: str = "class"
    average: str = "mean"

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        _check_choice("part", self.part, PARTS)
        _check_choice("spatial", self.spatial, SPATIAL)
        _check_choice("baseline", self.baseline, BASELINES)
        _check_choice("average", self.average, AVERAGES)
        if self.reference is not None:
            # A tuple of floats can be part of a cache key, which a list or an array cannot.
            object.__setattr__(self, "reference", _two_times(self.reference))

    def keywords(self) -> dict[str, Any]:
        """Return the options as keyword arguments for the public functions."""
        return asdict(self)

    @property
    def estimator(self) -> str:
        """The average and the baseline in words, for a caption."""
        average = "geometric mean" if self.average == "geometric" else "mean"
        if self.baseline == "common":
            return f"{average} over trials, baseline common to the classes"
        return f"{average} over trials, each class against its own baseline"


def _check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        quoted = [f'"{choice}"' for choice in choices]
        hint = ""
        if name == "baseline" and isinstance(value, tuple | list):
            hint = "Use reference= to set the baseline interval"
        raise argument_error(name, f"{', '.join(quoted[:-1])} or {quoted[-1]}", value, hint)


def _two_times(reference: Any) -> tuple[float | None, ...]:
    """Return a reference interval as floats. As in MNE, None stands for the edge of the trial."""
    try:
        start, stop = reference
        return tuple(None if time is None else float(time) for time in (start, stop))
    except (TypeError, ValueError):
        wanted = "two times in seconds, (from, to)"
        hint = "To re-reference the channels, use spatial="
        raise argument_error("reference", wanted, reference, hint) from None


def recommended_options(rec: Recording) -> ErdOptions:
    """Return the options whose maps repeat best for this kind of montage. It reads no signal.

    `python -m benchmarks reliability` prints the measurements behind the choice.
    """
    choices = spatial_choices(rec)
    if "csd" in choices and len(rec.located) >= _DENSE_CAP:
        spatial = "csd"
    elif "average" in choices:
        spatial = "average"
    else:
        spatial = "recorded"
    baseline = "class" if recorded_in_blocks(rec) else "common"
    return ErdOptions(spatial=spatial, baseline=baseline, average="geometric")


def recommended_band(rec: Recording) -> Interval:
    """Return mu and beta together; beta alone if a trial holds only a few cycles of mu."""
    high = min(30.0, float(int(rec.paradigm.fmax)))
    if has_short_trials(rec) and high == 30:
        return 13.0, high
    return min(8.0, high / 2), high
