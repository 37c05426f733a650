"""Time courses through the trial, by class."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from bcidash.analysis.evoked import LOW_PASS_HZ, baseline
from bcidash.analysis.measure import Measure, Options, has_rest
from bcidash.analysis.statistics import interval, resampled_means
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.trials import frame_times, groups
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Table, tidy
from bcidash.plots._style import class_colour, line, ribbon, time_title
from bcidash.recording import Recording

_HINTS = {
    "erd": "Below 0 the rhythm is weaker than in the shaded reference interval (ERD); above 0, "
    "stronger (ERS).",
    "power": "Mean power in the band: compare the classes.",
    "r2": "The share of log power's variance that the class explains; positive where the class "
    "named first has more power.",
    "potential": f"The mean below {LOW_PASS_HZ:g} Hz, less that of the shaded baseline.",
}
_BANDS = " Bands are 95 % bootstrap intervals over trials."


def chosen(rec: Recording, channels: Sequence[str] | str | None) -> list[str]:
    """The channels asked for, or else those over the motor areas."""
    return [channels] if isinstance(channels, str) else list(channels or motor_channels(rec))


def too_few(rec: Recording, part: str) -> str:
    """A warning, if averages over this part are mostly noise."""
    counts = {name: len(members) for name, members in groups(rec, part).items()}
    listed = " and ".join(f"{count} {name}" for name, count in counts.items())
    return f"Only {listed} trials: much of this is noise." * (min(counts.values()) < 10)


def _draw(
    rec: Recording,
    titles: list[str],
    label: str,
    means: dict[str, np.ndarray],
    bounds: dict[str, np.ndarray],
    counts: dict[str, int],
) -> tuple[Canvas, Table]:
    times = frame_times(rec)
    canvas = Canvas(time_title(rec.paradigm), label, titles=titles, x_range=times[[0, -1]].tolist())
    for cell in canvas.cells:
        for name, values in means.items():
            colour = class_colour(name, rec.classes)
            legend = f"{name} ({counts[name]} trials)" if name in counts else name
            if name in bounds:
                canvas.add(ribbon(times, bounds[name][:, cell], legend, colour), cell)
            canvas.add(line(times, values[cell], legend, colour), cell)
        canvas.rule(y=0, cell=cell)
        if times[0] < 0 < times[-1]:
            canvas.rule(x=0, cell=cell)
    canvas.fit_y(0.1)
    columns = {label: means}
    for i, side in enumerate(("low_95", "high_95") if bounds else ()):
        columns[side] = {name: values[i] for name, values in bounds.items()}
    return canvas, tidy("class", {"channel": titles, "time_s": times}, columns)


@PlotFunction
def time_course(
    rec: Recording,
    channels: Sequence[str] | str | None = None,
    quantity: str | None = None,
    **options: Unpack[Options],
) -> Plot:
    """ERD/ERS ("erd"), "power", "r2" or "potential" through the trial, with bootstrap bands.

    The default is ERD/ERS, or power if the trials have no rest interval.
    """
    measure = Measure(rec, quantity or ("erd" if has_rest(rec, options) else "power"), **options)
    names = chosen(rec, channels)
    picks = rec.pick(names).tolist()
    counts = {name: len(values) for name, values in measure.trials(picks).items()}
    means, bounds = measure.courses(picks), measure.bounds(picks)
    canvas, table = _draw(rec, names, measure.label, means, bounds, counts)
    for cell in canvas.cells:
        if measure.quantity == "erd":
            canvas.shade(measure.rest, cell, "reference")
        elif measure.quantity == "potential":
            canvas.shade(baseline(rec), cell, "baseline")
    hint = _HINTS[measure.quantity] + _BANDS * bool(bounds)
    if not quantity and measure.quantity == "power":
        hint = f"These trials have no rest interval, so ERD in percent is undefined. {hint}"
    if measure.quantity != "potential" and np.ptp(rec.paradigm.window) < 1.5:
        hint += " In so short an epoch, trust the first and last 0.1 s least."
    title, warning = f"{measure.name}, through the trial", too_few(rec, measure.part)
    return canvas.plot(title, rec.name, hint, table=lambda: table, warning=warning)


@PlotFunction
def lateralisation(rec: Recording, *, part: str = "all", spatial: str = "recorded") -> Plot:
    """The slow potential over both hand areas, and the difference between them, by class."""
    names = motor_channels(rec)
    names = [names[0], names[-1]]
    trials = Measure(rec, "potential", part=part, spatial=spatial).trials(rec.pick(names).tolist())
    trials = {k: np.concatenate([v, v[:, :1] - v[:, 1:]], axis=1) for k, v in trials.items()}
    canvas, table = _draw(
        rec,
        [*names, " − ".join(names)],
        f"Potential ({rec.paradigm.unit})",
        {name: values.mean(axis=0) for name, values in trials.items()},
        {name: interval(resampled_means(values)) for name, values in trials.items()},
        {name: len(values) for name, values in trials.items()},
    )
    for cell in canvas.cells:
        canvas.shade(baseline(rec), cell, "baseline")
    hint = "Before a movement the opposite hemisphere turns negative, so the difference parts "
    hint += "by hand." + _BANDS
    return canvas.plot("Lateralised readiness potential", rec.name, hint, table=lambda: table)
