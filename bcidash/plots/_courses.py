"""Time courses through the trial, by class."""

from collections.abc import Mapping

import numpy as np

from bcidash.analysis import evoked
from bcidash.analysis.filters import signal_unit
from bcidash.analysis.independence import overlap_groups_by_class
from bcidash.analysis.intervals import FEWEST
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.trials import frame_times, trials_by_class
from bcidash.core.errors import plural
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.plots._averages import (
    Channels,
    Pair,
    about_measure,
    channel_names,
    has_reference,
    measure_fields,
)
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import class_label
from bcidash.plots._plot import Plot, PlotFunction, Table, long_table, paragraphs
from bcidash.plots._style import INK, MUTED, class_colours, confidence_band, line, time_title

ERD_HINT = (
    "Below 0, power is lower than in the reference interval (ERD). Above 0, it is higher (ERS)."
)
_HINTS = {
    "erd": ERD_HINT,
    "power": "Each line is the power of one class. Look for times at which the lines separate.",
    "r2": "The further from 0, the more the classes differ. Beyond a dotted line, it is "
    "significant.",
    "potential": "Each line is the mean potential of one class, relative to the shaded baseline.",
}
_ABOUT_CHANCE = (
    "The dotted lines come from shuffling the class labels: in 5 % of the shuffles, r² crosses one "
    "of them somewhere in this figure."
)
#: The y axis ends within this many times the largest mean, however wide the confidence bands are.
_MAX_AXIS_FACTOR = 1.4
#: In a trial shorter than this, in seconds, the filter's edge effects are a large part.
_SHORT_TRIAL = 1.5

#: By class, an array whose last two axes are (n_channels, n_frames).
Curves = Mapping[str, np.ndarray]


def _about_intervals(rec: Recording, part: str) -> str:
    """Explain the confidence bands, or why there are none."""
    groups = overlap_groups_by_class(rec, part).values()
    n_independent = [len(np.unique(numbers)) for numbers in groups]
    if max(n_independent) < FEWEST:
        return f"There are no confidence bands, because a class needs {FEWEST} independent trials."
    about = "The bands are 95 % confidence intervals over trials, for each time point separately."
    if sum(n_independent) < sum(map(len, groups)):
        about += " Trials that overlap count as one."
    return about


def _y_range(means: Curves, bounds: Curves) -> list[float]:
    """Return a range for 0, the means and most of the bands, whose extremes would flatten all."""
    values = np.nan_to_num(np.append(list(means.values()), 0))
    band_edges = np.ravel(list(bounds.values()))
    if np.isfinite(band_edges).any():
        limit = _MAX_AXIS_FACTOR * np.abs(values).max()
        values = np.append(values, np.nanquantile(band_edges, [0.01, 0.97]).clip(-limit, limit))
    padding = np.ptp(values) / 10
    return [float(values.min() - padding), float(values.max() + padding)]


def _draw(measure: Measure, titles: list[str], label: str, means: Curves, bounds: Curves) -> Canvas:
    """Draw a cell for each title, with a line and a confidence band for each class."""
    rec = measure.rec
    times = frame_times(rec)
    trials = trials_by_class(rec, measure.options.part)
    colours = class_colours(rec.classes, rec.all_classes)
    y_range = _y_range(means, bounds)
    canvas = Canvas(time_title(rec.paradigm), label, titles=titles, x_range=(times[0], times[-1]))
    for cell in canvas.cells:
        for name, values in means.items():
            colour = colours.get(name, INK)
            legend = name
            if name in trials:
                legend = f"{class_label(name)} ({plural(len(trials[name]), 'trial')})"
            if name in bounds:
                band = confidence_band(times, bounds[name][:, cell], legend, colour, len(means))
                canvas.add(band, cell)
            canvas.add(line(times, values[cell], legend, colour), cell)
        canvas.horizontal_line(0, cell)
        canvas.mark_cue(times, cell)
        canvas.axis("y", cell)["range"] = y_range
        if measure.quantity == "erd":
            canvas.shade(measure.rest, cell, "reference")
        elif measure.quantity == "potential":
            canvas.shade(evoked.baseline(rec), cell, "baseline")
    return canvas


def curve_table(
    channels: list[str], times: np.ndarray, label: str, means: Curves, bounds: Curves
) -> Table:
    """Return the table of some curves and, if there are any, their confidence intervals."""
    columns = {label: means}
    if bounds:
        columns["low_95"] = {name: values[0] for name, values in bounds.items()}
        columns["high_95"] = {name: values[1] for name, values in bounds.items()}
    return long_table("class", {"channel": channels, "time_s": times}, columns)


def add_chance_lines(canvas: Canvas, span: Interval, level: float) -> None:
    """Draw dotted lines at ±`level` in every cell."""
    x = np.tile([*span, np.nan], 2)
    y = np.repeat([level, -level], 3)
    for cell in canvas.cells:
        canvas.add(line(x, y, "chance (p = 0.05)", MUTED, 1.2, line={"dash": "dot"}), cell)


@PlotFunction
def time_course(
    rec: Recording,
    channels: Channels = None,
    quantity: str | None = None,
    *,
    pair: Pair = None,
    band: Interval = (8.0, 13.0),
    part: str = "all",
    spatial: str = "recorded",
    reference: Interval | None = None,
    method: str = "power",
    baseline: str = "class",
    average: str = "mean",
) -> Plot:
    """A quantity through the trial, by class, with 95 % confidence intervals over trials.

    Parameters
    ----------
    rec
        A recording with cues.
    channels
        Names; by default, those over the motor areas.
    quantity
        "erd" in percent, "power" in µV², "r2" (signed, with its chance level) or "potential" in
        µV. By default ERD/ERS, or power if the trials have no reference interval.
    pair
        With more than two classes, the two that "r2" compares.
    band, part, spatial, reference, method, baseline, average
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
    options = ErdOptions(
        reference=reference,
        method=method,
        part=part,
        spatial=spatial,
        baseline=baseline,
        average=average,
    )
    default = "erd" if has_reference(rec, reference) else "power"
    measure = Measure(rec, quantity or default, band, options, pair)
    names = channel_names(rec, channels)
    picks = rec.pick(names).tolist()
    means = measure.courses(picks)
    bounds = measure.bounds(picks)
    canvas = _draw(measure, names, measure.label, means, bounds)

    about = [about_measure(measure)]
    if measure.quantity == "r2":
        add_chance_lines(canvas, rec.paradigm.window, measure.chance(picks))
        canvas.fit_y(0.1)
        about.append(_ABOUT_CHANCE)
    else:
        about.append(_about_intervals(rec, part))
    if not quantity and measure.quantity == "power":
        about.append("These trials have no reference interval, so ERD/ERS is undefined.")
    if measure.quantity != "potential" and np.ptp(rec.paradigm.window) < _SHORT_TRIAL:
        about.append("The trials are short, so their first and last 0.1 s are less reliable.")
    return canvas.plot(
        f"{measure.name}, through the trial",
        rec.name,
        _HINTS[measure.quantity],
        about=paragraphs(*about),
        table=lambda: curve_table(names, frame_times(rec), measure.label, means, bounds),
        **measure_fields(measure, picks),
    )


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
        Three panels in µV, with 95 % confidence intervals over trials.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> bcidash.plots.lateralisation(rec).layout.annotations[2].text
    'C3 − C4'
    """
    measure = Measure(rec, "potential", options=ErdOptions(part=part, spatial=spatial))
    motor = motor_channels(rec)
    hand_areas = [motor[0], motor[-1]]
    picks = rec.pick(hand_areas).tolist()
    groups = overlap_groups_by_class(rec, part)
    means = {}
    bounds = {}
    for name, trials in measure.trials(picks).items():  # (n_trials, 2, n_frames)
        with_difference = np.concatenate([trials, trials[:, :1] - trials[:, 1:]], axis=1)
        means[name] = with_difference.mean(axis=0)
        bounds[name] = measure.interval(with_difference, groups[name])

    titles = [*hand_areas, " − ".join(hand_areas)]
    label = f"Potential ({signal_unit(rec, spatial)})"
    return _draw(measure, titles, label, means, bounds).plot(
        "Lateralised readiness potential",
        rec.name,
        "Before a hand moves, the opposite hemisphere becomes more negative.",
        about=paragraphs(
            f"{about_measure(measure)} The third panel is the difference between the hemispheres, "
            "which should have opposite signs for the two hands.",
            _about_intervals(rec, part),
        ),
        table=lambda: curve_table(titles, frame_times(rec), label, means, bounds),
        **measure_fields(measure, picks),
    )
