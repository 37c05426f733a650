"""Band power trial by trial, and run by run."""

from collections.abc import Sequence

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.bundles import class_bundles
from bcidash.analysis.intervals import FEWEST
from bcidash.analysis.measure import Measure, frames_in
from bcidash.analysis.suggest import motor_channels, runs
from bcidash.analysis.trials import frame_times, groups, usable_rows
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import shortened
from bcidash.plots._plot import Plot, PlotFunction, Table, clickable, stacked
from bcidash.plots._style import BAR_PIXELS, class_colour, colour_axis, image, line, time_title
from bcidash.recording import Recording


def class_images(
    classes: Sequence[str],
    images: dict[str, np.ndarray],
    times: np.ndarray,
    x_title: str,
    label: str,
    end: float,
) -> Canvas:
    """An image of (n_trials, n_times) for each class, side by side."""
    canvas = Canvas(x_title, "Trial of its class", titles=shortened(classes, images), height=330)
    for cell, values in enumerate(images.values()):
        canvas.add(image(times, np.arange(1.0, len(values) + 1), values), cell)
        canvas.axis("x", cell)["showgrid"] = canvas.axis("y", cell)["showgrid"] = False
        canvas.axis("y", cell)["tickformat"] = "d"
        if times[0] < 0 < times[-1]:
            canvas.rule(x=0, cell=cell)
    canvas.layout["coloraxis"] = colour_axis(label, -end, end)
    canvas.layout["margin"] |= {"t": 6, "r": BAR_PIXELS}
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
) -> Plot:
    """Each trial's band power, in percent of its class's mean power at rest.

    Without a rest interval, it is in percent of the mean over all trials and times.

    Parameters
    ----------
    rec
        A recording with cues.
    channel
        Its name; by default, the one over the left motor area.
    band, part, spatial, reference, method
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
    measure, times = Measure(rec, "power", band, part, spatial, reference, method), frame_times(rec)
    channel, rests = channel or motor_channels(rec)[0], measure.has_rest
    power = {k: v[:, 0] for k, v in measure.trials(rec.pick([channel]).tolist()).items()}
    overall = np.concatenate(list(power.values())).mean()
    level = {
        name: values[:, frames_in(rec, measure.rest)].mean() if rests else overall
        for name, values in power.items()
    }
    images = {name: 100 * (values / (level[name] or np.nan) - 1) for name, values in power.items()}
    label = "ERD/ERS (%)" if rests else "Power (% from the mean)"
    canvas = class_images(rec.classes, images, times, time_title(rec.paradigm), label, 100)
    rows = {name: usable_rows(rec)[members] for name, members in groups(rec, part).items()}
    for cell, name in enumerate(images):
        canvas.data[cell] = clickable(canvas.data[cell], rows={"trial": rows[name]})
    parts = [
        {"class": name, "trial_index": rec.trials.index[rows[name], None]}
        | {"time_s": times, label: values}
        for name, values in images.items()
    ]
    against = "its class's mean at rest" if rests else "the mean of all trials"
    return canvas.plot(
        f"Single trials at {channel}, {measure.band[0]:g}–{measure.band[1]:g} Hz",
        rec.name,
        f"Each row is a trial, in file order, against {against}. The scale ends at +100 %. "
        "Click a row for its signal.",
        table=lambda: stacked(parts),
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
) -> Plot:
    """ERD/ERS for each run, or block of trials, with 95 % intervals; without rest, band power.

    Parameters
    ----------
    rec
        A recording with cues.
    channel
        Its name; by default, the one over the left motor area.
    interval
        Seconds from the cue to average over; by default, the task.
    band, part, spatial, reference, method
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
    (run, kind), channel = runs(rec), channel or motor_channels(rec)[0]
    quantity = "erd" if reference or rec.paradigm.reference else "power"
    measure = Measure(rec, quantity, band, part, spatial, reference, method)
    start, stop = interval = interval or rec.paradigm.task
    frames, members, bundles = frames_in(rec, interval), groups(rec, part), class_bundles(rec, part)
    canvas, parts = Canvas(kind.capitalize(), measure.label), list[Table]()
    for i, (name, power) in enumerate(measure.trials(rec.pick([channel]).tolist()).items()):
        numbers = np.unique(run[members[name]])
        pieces = run[members[name]] == numbers[:, None]
        mean = np.array([measure.scaled(power[p, 0].mean(axis=0))[frames].mean() for p in pieces])
        bounds = [measure.interval(power[p, 0], bundles[name][p], frames) for p in pieces]
        low, high = np.hstack(bounds)
        bars = {"array": high - mean, "arrayminus": mean - low, "thickness": 1, "width": 0}
        dots = {"mode": "lines+markers", "error_y": bars, "hovertemplate": "%{y:.3~g}"}
        at = numbers + 1 + 0.08 * (2 * i + 1 - len(members)) / 2
        canvas.add(line(at, mean, name, class_colour(name, rec.classes)) | dots)
        counts = {"class": name, kind: numbers + 1, "trials": pieces.sum(axis=1)}
        parts.append(counts | {measure.label: mean, "low_95": low, "high_95": high})
    canvas.axis("x")["dtick"] = int(run.max()) // 16 + 1
    canvas.rule(y=0)
    return canvas.plot(
        f"Across {kind}s at {channel}",
        rec.name,
        f"{measure.name}, {start:g} to {stop:g} s, with 95 % intervals from {FEWEST} trials up. "
        "Steps within them may be noise; a trend beyond them may be learning, fatigue or drift.",
        table=lambda: stacked(parts),
    )
