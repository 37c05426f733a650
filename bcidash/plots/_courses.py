"""Time courses through the trial, by class."""

from collections.abc import Sequence

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.bundles import class_bundles
from bcidash.analysis.evoked import LOW_PASS_HZ, baseline
from bcidash.analysis.filters import outside_passband
from bcidash.analysis.intervals import FEWEST
from bcidash.analysis.measure import Measure
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.trials import frame_times, groups, usable_rows
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Table, tidy
from bcidash.plots._style import MUTED, class_colour, line, ribbon, time_title
from bcidash.recording import Recording

_HINTS = {
    "erd": "Below 0 the rhythm is weaker than in the shaded reference interval (ERD); above 0, "
    "stronger (ERS).",
    "power": "Mean power in the band: compare the classes.",
    "r2": "The share of log power's variance that the class explains; positive where the class "
    "named first has more power.",
    "potential": f"The mean below {LOW_PASS_HZ:g} Hz, less that of the shaded baseline.",
}
_FEW_TRIALS = 10
#: The bands of a few trials can be vast. The axis ends within this many times the largest mean.
_MOST_ROOM = 1.4


def chosen(rec: Recording, channels: Sequence[str] | str | None) -> list[str]:
    """The channels asked for, or else those over the motor areas."""
    return [channels] if isinstance(channels, str) else list(channels or motor_channels(rec))


def too_few(rec: Recording, part: str) -> str:
    """A warning, if averages over this part are mostly noise."""
    counts = {name: len(members) for name, members in groups(rec, part).items()}
    if min(counts.values()) >= _FEW_TRIALS:
        return ""
    listed = " and ".join(f"{count} {name}" for name, count in counts.items())
    return f"Only {listed} trials: much of this is noise."


def _one_loud_trial(measure: Measure, picks: list[int]) -> str:
    """A warning, if one trial has more power in the band than all others of its class together."""
    rec, members = measure.rec, groups(measure.rec, measure.part)
    for name, trials in measure.trials(picks).items():
        power = trials.mean(axis=-1)
        shares = power / (power.sum(axis=0) + 1e-20)
        trial, pick = np.unravel_index(shares.argmax(), shares.shape)
        if len(trials) >= _FEW_TRIALS and shares.max() > 0.5:
            number, channel = usable_rows(rec)[members[name][trial]] + 1, rec.ch_names[picks[pick]]
            return (
                f"Trial {number} alone has {100 * shares.max():.0f} % of the {name} trials' power "
                f"at {channel}, so their mean is mostly that trial."
            )
    return ""


def caveats(measure: Measure, picks: list[int]) -> str:
    """The first of the reasons to doubt this measure's means at these channels, if any."""
    few = too_few(measure.rec, measure.part)
    if measure.quantity == "potential":
        return few
    return few or outside_passband(measure.rec, measure.band) or _one_loud_trial(measure, picks)


def _bands_hint(rec: Recording, part: str) -> str:
    bundles = class_bundles(rec, part).values()
    independent = [len(np.unique(numbers)) for numbers in bundles]
    if max(independent) < FEWEST:
        return f"An interval needs {FEWEST} independent trials of a class."
    hint = "Bands are 95 % intervals over trials, for each moment on its own."
    if sum(independent) < sum(map(len, bundles)):
        hint += " Trials that overlap count as one."
    return hint


def _y_range(means: list[np.ndarray], bounds: list[np.ndarray]) -> list[float]:
    """Room for 0, the means, and most of the bands: their widest parts would flatten the rest."""
    heights, ends = np.nan_to_num(np.append(means, 0)), np.ravel(bounds)
    if np.isfinite(ends).any():
        reach = _MOST_ROOM * np.abs(heights).max()
        heights = np.append(heights, np.nanquantile(ends, [0.01, 0.97]).clip(-reach, reach))
    room = np.ptp(heights) / 10
    return [float(heights.min() - room), float(heights.max() + room)]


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
    for cell in canvas.cells:
        canvas.axis("y", cell)["range"] = _y_range(list(means.values()), list(bounds.values()))
    columns = {label: means}
    for i, side in enumerate(("low_95", "high_95") if bounds else ()):
        columns[side] = {name: values[i] for name, values in bounds.items()}
    return canvas, tidy("class", {"channel": titles, "time_s": times}, columns)


def add_chance(canvas: Canvas, span: Interval, chance: float) -> None:
    """Dotted lines at ±`chance` in every cell."""
    across, heights = np.tile([*span, np.nan], 2), np.repeat([chance, -chance], 3)
    for cell in canvas.cells:
        canvas.add(line(across, heights, "chance (5 %)", MUTED, 1.2, line={"dash": "dot"}), cell)


@PlotFunction
def time_course(
    rec: Recording,
    channels: Sequence[str] | str | None = None,
    quantity: str | None = None,
    *,
    band: Interval = (8.0, 13.0),
    part: str = "all",
    spatial: str = "recorded",
    reference: Interval | None = None,
    method: str = "power",
) -> Plot:
    """A quantity through the trial, by class, with 95 % intervals over trials.

    Parameters
    ----------
    rec
        A recording with cues.
    channels
        Names; by default, those over the motor areas.
    quantity
        "erd" in percent, "power" in µV², "r2" (signed, with its chance level) or "potential" in
        µV. By default ERD/ERS, or power if the trials have no rest interval.
    band, part, spatial, reference, method
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel for each channel.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.time_course(rec, ["C3", "C4"]).layout.yaxis.title.text
    'ERD/ERS (%)'
    """
    default = "erd" if reference or rec.paradigm.reference else "power"
    measure = Measure(rec, quantity or default, band, part, spatial, reference, method)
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
    hint = _HINTS[measure.quantity]
    if measure.quantity == "r2":
        add_chance(canvas, rec.paradigm.window, measure.chance(picks))
        canvas.fit_y(0.1)
        hint += " Shuffled labels pass a dotted line anywhere in this figure 5 % of the time."
    else:
        hint += f" {_bands_hint(rec, part)}"
    if not quantity and measure.quantity == "power":
        hint = f"These trials have no rest interval, so ERD in percent is undefined. {hint}"
    if measure.quantity != "potential" and np.ptp(rec.paradigm.window) < 1.5:
        hint += " In so short an epoch, trust the first and last 0.1 s least."
    title, warning = f"{measure.name}, through the trial", caveats(measure, picks)
    return canvas.plot(title, rec.name, hint, table=lambda: table, warning=warning)


@PlotFunction
def lateralisation(rec: Recording, *, part: str = "all", spatial: str = "recorded") -> Plot:
    """The slow potential over both hand areas, and the difference between them, by class.

    Parameters
    ----------
    rec
        A recording with cues.
    part, spatial
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        Three panels in µV, with 95 % intervals over trials.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> bcidash.plots.lateralisation(rec).layout.annotations[2].text
    'C3 − C4'
    """
    names, bundles = motor_channels(rec), class_bundles(rec, part)
    names, measure = [names[0], names[-1]], Measure(rec, "potential", part=part, spatial=spatial)
    trials = measure.trials(rec.pick(names).tolist())
    trials = {k: np.concatenate([v, v[:, :1] - v[:, 1:]], axis=1) for k, v in trials.items()}
    canvas, table = _draw(
        rec,
        [*names, " − ".join(names)],
        f"Potential ({rec.paradigm.unit})",
        {name: values.mean(axis=0) for name, values in trials.items()},
        {name: measure.interval(values, bundles[name]) for name, values in trials.items()},
        {name: len(values) for name, values in trials.items()},
    )
    for cell in canvas.cells:
        canvas.shade(baseline(rec), cell, "baseline")
    hint = "Before a movement the opposite hemisphere turns negative, so the difference parts "
    hint += f"by hand. {_bands_hint(rec, part)}"
    return canvas.plot("Lateralised readiness potential", rec.name, hint, table=lambda: table)
