"""Band power trial by trial, and run by run."""

from collections.abc import Sequence

import numpy as np

from bcidash.analysis.intervals import FEWEST
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.suggest import motor_channels, runs
from bcidash.analysis.trials import frame_times, trials_by_class, usable_rows
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.plots._averages import about_measure, has_reference, measure_fields
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import class_label, map_titles
from bcidash.plots._plot import Plot, PlotFunction, Table, clickable, paragraphs, stack_tables
from bcidash.plots._style import (
    COLOUR_BAR_PIXELS,
    class_colours,
    colour_axis,
    hertz,
    image,
    line,
    seconds,
    time_title,
)

#: The distance between the points of two classes in one run, so that their error bars differ.
_CLASS_OFFSET = 0.08


def class_images(
    classes: Sequence[str],
    images: dict[str, np.ndarray],
    times: np.ndarray,
    x_title: str,
    label: str,
    vmax: float,
) -> Canvas:
    """Draw an image of (n_trials, n_times) for each class, side by side."""
    titles = map_titles(classes, images)
    canvas = Canvas(x_title, "Trial within class", titles=titles, height=330, gap=0.06)
    for cell, values in enumerate(images.values()):
        canvas.add(image(times, np.arange(1.0, len(values) + 1), values), cell)
        canvas.hide_grid(cell)
        # Classes can differ greatly in their number of trials, so each has its own y axis.
        canvas.axis("y", cell).pop("matches", None)
        canvas.axis("y", cell)["showticklabels"] = True
        canvas.count_axis("y", len(values), cell)
        canvas.mark_cue(times, cell)
    canvas.layout["coloraxis"] = colour_axis(label, -vmax, vmax)
    canvas.layout["margin"] |= {"t": 6, "r": COLOUR_BAR_PIXELS}
    return canvas


@PlotFunction
def trial_images(
    rec: Recording,
    channel: str | None = None,
    *,
    band: Interval = (8.0, 13.0),
    part: str = "all",
    spatial: str = "recorded",
    reference: Interval | None = None,
    method: str = "power",
    baseline: str = "class",
    average: str = "mean",
) -> Plot:
    """Each trial's band power, as a change in percent from the average in the reference interval.

    Without a reference interval, it is the change from the mean over all trials and times.

    Parameters
    ----------
    rec
        A recording with cues.
    channel
        Its name; by default, the one over the left motor area.
    band, part, spatial, reference, method, baseline, average
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        An image of trials by time for each class.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.trial_images(rec, "C4").data[0].z.shape[1]
    180
    """
    options = ErdOptions(
        reference=reference,
        method=method,
        part=part,
        spatial=spatial,
        baseline=baseline,
        average=average,
    )
    measure = Measure(rec, "erd" if has_reference(rec, reference) else "power", band, options)
    channel = channel or motor_channels(rec)[0]
    picks = rec.pick([channel]).tolist()
    times = frame_times(rec)
    power = {name: trials[:, 0] for name, trials in measure.trials(picks).items()}
    if measure.quantity == "erd":
        levels = {name: level[0] for name, level in measure.baseline_power(picks).items()}
        label = "ERD/ERS (%)"
        about = about_measure(measure)
    else:
        levels = dict.fromkeys(power, np.concatenate(list(power.values())).mean())
        label = "Power (% from the mean)"
        about = "Power is shown relative to its mean over all trials and times."
    images = {name: 100 * (values / (levels[name] or np.nan) - 1) for name, values in power.items()}

    canvas = class_images(rec.classes, images, times, time_title(rec.paradigm), label, 100)
    tables = []
    for cell, (name, members) in enumerate(trials_by_class(rec, part).items()):
        rows = usable_rows(rec)[members]
        canvas.data[cell] = clickable(canvas.data[cell], rows={"trial": rows})
        indices = rec.trials.index[rows, None]
        tables.append({"class": name, "trial_index": indices, "time_s": times, label: images[name]})
    return canvas.plot(
        f"Single trials at {channel}, {hertz(measure.band)}",
        rec.name,
        "Each row is one trial. Blue is lower power, and red is higher power.",
        action="Click a row to see its signal.",
        about=paragraphs(
            "The trials of each class are in the order of the recording, from the bottom up. The "
            "colour scale ends at +100 %, so larger values all look the same.",
            about,
        ),
        table=lambda: stack_tables(tables),
        **measure_fields(measure, picks),
    )


@PlotFunction
def across_runs(
    rec: Recording,
    channel: str | None = None,
    interval: Interval | None = None,
    *,
    band: Interval = (8.0, 13.0),
    part: str = "all",
    spatial: str = "recorded",
    reference: Interval | None = None,
    method: str = "power",
    baseline: str = "class",
    average: str = "mean",
) -> Plot:
    """ERD/ERS for each run, or block of trials, with 95 % confidence intervals.

    Without a reference interval, it shows band power.

    Parameters
    ----------
    rec
        A recording with cues.
    channel
        Its name; by default, the one over the left motor area.
    interval
        Seconds from the cue to average over; by default, the task.
    band, part, spatial, reference, method, baseline, average
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each class.

    Examples
    --------
    >>> rec = bcidash.example("iii-3b", simulated=True)
    >>> bcidash.plots.across_runs(rec).layout.yaxis.title.text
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
    measure = Measure(rec, "erd" if has_reference(rec, reference) else "power", band, options)
    run_of_trial, kind = runs(rec)  # `kind` is "run" or "block"
    channel = channel or motor_channels(rec)[0]
    picks = rec.pick([channel]).tolist()
    interval = interval or rec.paradigm.task
    classes = measure.per_run(run_of_trial, picks, interval)
    colours = class_colours(rec.classes, rec.all_classes)

    canvas = Canvas(kind.capitalize(), measure.label)
    tables: list[Table] = []
    for place, (name, per_run) in enumerate(classes.items()):
        means = per_run.values[:, 0]
        low, high = per_run.bounds[..., 0]
        x = per_run.runs + 1 + _CLASS_OFFSET * (place - (len(classes) - 1) / 2)
        error_bars = {"array": high - means, "arrayminus": means - low, "thickness": 1, "width": 0}
        style = {"mode": "lines+markers", "error_y": error_bars, "hovertemplate": "%{y:.3~g}"}
        canvas.add(line(x, means, class_label(name), colours[name]) | style)
        table = {"class": name, kind: per_run.runs + 1, "trials": per_run.n_trials}
        tables.append(table | {measure.label: means, "low_95": low, "high_95": high})
    canvas.axis("x")["dtick"] = int(run_of_trial.max()) // 16 + 1
    canvas.horizontal_line(0)
    return canvas.plot(
        f"Across {kind}s at {channel}, {hertz(measure.band)}, {seconds(interval)}",
        rec.name,
        "A trend that is larger than the error bars may be learning, fatigue or drift.",
        about=paragraphs(
            f"Each point is computed from the trials of one {kind} alone. The error bars are 95 % "
            f"confidence intervals over trials, and need at least {FEWEST} trials of the class.",
            about_measure(measure),
        ),
        table=lambda: stack_tables(tables),
        **measure_fields(measure, picks),
    )
