"""Band power trial by trial, and run by run."""

from typing import Unpack

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.measure import Measure, Options, frames_in, has_rest
from bcidash.analysis.statistics import interval as central
from bcidash.analysis.statistics import resampled_means
from bcidash.analysis.suggest import motor_channels, runs
from bcidash.analysis.trials import frame_times, groups, usable_rows
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Table, stacked
from bcidash.plots._style import class_colour, colour_axis, image, line, time_title
from bcidash.recording import Recording


def class_images(
    images: dict[str, np.ndarray], times: np.ndarray, x_title: str, label: str, end: float
) -> Canvas:
    """An image of (n_trials, n_times) for each class, side by side."""
    canvas = Canvas(x_title, "Trial of its class", titles=list(images), height=330)
    for cell, values in enumerate(images.values()):
        canvas.add(image(times, np.arange(1.0, len(values) + 1), values), cell)
        canvas.axis("x", cell)["showgrid"] = canvas.axis("y", cell)["showgrid"] = False
        canvas.axis("y", cell)["tickformat"] = "d"
        if times[0] < 0 < times[-1]:
            canvas.rule(x=0, cell=cell)
    canvas.layout["coloraxis"] = colour_axis(label, -end, end)
    canvas.layout["margin"] |= {"t": 6, "r": 84}
    return canvas


@PlotFunction
def trial_images(rec: Recording, channel: str | None = None, **options: Unpack[Options]) -> Plot:
    """Each trial's band power, in percent of its class's mean power at rest."""
    measure, times = Measure(rec, "power", **options), frame_times(rec)
    channel, rests = channel or motor_channels(rec)[0], has_rest(rec, options)
    power = {k: v[:, 0] for k, v in measure.trials(rec.pick([channel]).tolist()).items()}
    overall = np.concatenate(list(power.values())).mean()
    level = {
        name: values[:, frames_in(rec, measure.rest)].mean() if rests else overall
        for name, values in power.items()
    }
    images = {name: 100 * (values / (level[name] or np.nan) - 1) for name, values in power.items()}
    label = "ERD/ERS (%)" if rests else "Power (% from the mean)"
    canvas = class_images(images, times, time_title(rec.paradigm), label, 100)
    index = {k: rec.trials.index[usable_rows(rec)[v]] for k, v in groups(rec, measure.part).items()}
    parts = [
        {"class": name, "trial_index": index[name][:, None], "time_s": times, label: values}
        for name, values in images.items()
    ]
    against = "its class's mean at rest" if rests else "the mean of all trials"
    return canvas.plot(
        f"Single trials at {channel}, {measure.band[0]:g}–{measure.band[1]:g} Hz",
        rec.name,
        f"Each row is a trial, in file order, against {against}. The scale ends at +100 %.",
        table=lambda: stacked(parts),
    )


@PlotFunction
def across_runs(
    rec: Recording,
    channel: str | None = None,
    interval: Interval | None = None,
    **options: Unpack[Options],
) -> Plot:
    """ERD/ERS in `interval` (by default the task) for each run, or block of trials."""
    (run, kind), channel = runs(rec), channel or motor_channels(rec)[0]
    measure = Measure(rec, "erd" if has_rest(rec, options) else "power", **options)
    start, stop = interval = interval or rec.paradigm.task
    frames, members = frames_in(rec, interval), groups(rec, measure.part)
    canvas, parts = Canvas(kind.capitalize(), measure.label), list[Table]()
    for i, (name, power) in enumerate(measure.trials(rec.pick([channel]).tolist()).items()):
        numbers = np.unique(run[members[name]])
        pieces = [power[run[members[name]] == number, 0] for number in numbers]
        mean = np.array([measure.scaled(piece.mean(axis=0))[frames].mean() for piece in pieces])
        samples = [measure.scaled(resampled_means(p))[:, frames].mean(axis=1) for p in pieces]
        low, high = central(np.transpose(samples))
        bars = {"array": high - mean, "arrayminus": mean - low, "thickness": 1, "width": 0}
        dots = {"mode": "lines+markers", "error_y": bars, "hovertemplate": "%{y:.3~g}"}
        at = numbers + 1 + 0.08 * (2 * i + 1 - len(members)) / 2
        canvas.add(line(at, mean, name, class_colour(name, rec.classes)) | dots)
        counts = {"class": name, kind: numbers + 1, "trials": [len(piece) for piece in pieces]}
        parts.append(counts | {measure.label: mean, "low_95": low, "high_95": high})
    canvas.axis("x")["dtick"] = int(run.max()) // 16 + 1
    canvas.rule(y=0)
    return canvas.plot(
        f"Across {kind}s at {channel}",
        rec.name,
        f"{measure.name}, {start:g} to {stop:g} s, with 95 % bootstrap intervals. A trend is "
        "learning, fatigue or drift.",
        table=lambda: stacked(parts),
    )
