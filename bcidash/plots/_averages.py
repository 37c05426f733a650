"""What the plots of averages over trials share: their channels, captions and warnings."""

from collections.abc import Iterable, Sequence
from typing import Any

from bcidash.analysis.cautions import Caution
from bcidash.analysis.evoked import LOW_PASS_HZ
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import SPATIAL_NAMES
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.trials import class_sizes, trials_by_class
from bcidash.core.errors import listed, plural
from bcidash.core.paradigm import Interval
from bcidash.core.recording import UNLABELLED, Recording
from bcidash.plots._style import hertz, seconds

Channels = Sequence[str] | str | None
#: The names of two classes.
Pair = tuple[str, str] | None
#: An average of fewer trials than this gets a warning.
_FEW_TRIALS = 10

_BASELINES = {
    "class": "Each class is compared with its own reference power.",
    "common": "All classes are compared with the same reference power, taken from all their "
    "trials. This assumes that the person could not predict the cue.",
}
_AVERAGES = {
    "mean": "Power is averaged over trials with the arithmetic mean, which large trials dominate.",
    "geometric": "Power is averaged over trials with the geometric mean, on which a few large "
    "trials have less influence.",
}


def channel_names(rec: Recording, channels: Channels) -> list[str]:
    """Return the channels asked for, or else those over the motor areas."""
    if isinstance(channels, str):
        return [channels]
    return list(channels or motor_channels(rec))


def has_reference(rec: Recording, reference: Interval | None) -> bool:
    """Return whether there is a reference interval, without which ERD/ERS is undefined."""
    return bool(reference or rec.paradigm.reference)


def caption(rec: Recording, spatial: str, *settings: str) -> str:
    """List the settings that a plot's numbers depend on, and what was excluded from them."""
    parts = list(settings)
    if spatial != "recorded":
        parts.append(SPATIAL_NAMES[spatial])
    counts = {"trial": int(rec.trials.excluded.sum()), "channel": len(rec.excluded_channels)}
    if excluded := [plural(count, noun) for noun, count in counts.items() if count]:
        parts.append(f"{listed(excluded)} excluded")
    return ", ".join(parts)


def measure_caption(measure: Measure) -> str:
    """Return the caption for a measure, which names its estimator."""
    options = measure.options
    settings = []
    if measure.quantity == "erd" and has_reference(measure.rec, options.reference):
        settings.append(options.estimator)
    elif measure.quantity in ("erd", "power"):
        average = "geometric mean" if options.average == "geometric" else "mean"
        settings.append(f"{average} over trials")
    if options.method == "variance" and measure.quantity != "potential":
        settings.append("inter-trial variance")
    return caption(measure.rec, options.spatial, *settings)


def about_erd(reference: Interval, baseline: str, average: str) -> str:
    """Explain how ERD/ERS was estimated."""
    return (
        f"ERD/ERS is the change in power from the reference interval ({seconds(reference)}), in "
        f"percent. {_AVERAGES[average]} {_BASELINES[baseline]}"
    )


def about_measure(measure: Measure) -> str:
    """Explain what a measure is and how it was estimated."""
    options = measure.options
    if measure.quantity == "potential":
        return (
            f"The slow potential is the mean over trials of the signal below {LOW_PASS_HZ:g} Hz, "
            "minus its mean in the baseline interval."
        )
    if measure.quantity == "erd":
        about = about_erd(measure.rest, options.baseline, options.average)
    elif measure.quantity == "power":
        about = f"This is the power in the band {hertz(measure.band)}. {_AVERAGES[options.average]}"
    else:
        about = (
            "Signed r² is the fraction of the variance in log power that the class explains. It is "
            "positive where the class named first has more power."
        )
    if options.method == "variance":
        about += " The evoked response is subtracted from each trial first (inter-trial variance)."
    return about


def few_trials(rec: Recording, part: str) -> list[Caution]:
    """Return a warning if a class has so few trials that its average is mostly noise."""
    counts = class_sizes(trials_by_class(rec, part))
    if min(counts.values()) >= _FEW_TRIALS:
        return []
    amounts = [
        f"{count} unlabelled" if name == UNLABELLED else f"{count} of class {name}"
        for name, count in counts.items()
    ]
    return [Caution(f"Few trials: {listed(amounts)}. Averages of so few trials are noisy.")]


def warning_fields(cautions: Iterable[Caution]) -> dict[str, Any]:
    """Return the fields of a `Plot` that hold these warnings and the trials that they name."""
    unique = list(dict.fromkeys(cautions))
    trials = {int(trial) for caution in unique for trial in caution.trials}
    return {"warnings": [caution.message for caution in unique], "flagged_trials": sorted(trials)}


def measure_fields(measure: Measure, picks: Sequence[int] | None = None) -> dict[str, Any]:
    """Return the caption and warnings of a plot of `measure` at `picks`, or at all channels."""
    cautions = [*measure.warnings(picks), *few_trials(measure.rec, measure.options.part)]
    return {"caption": measure_caption(measure)} | warning_fields(cautions)
