"""Scalp maps of a quantity: at a moment, over an interval, and through the trial."""

from itertools import pairwise
from typing import Unpack

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.measure import Measure, Options, frames_in, has_rest
from bcidash.analysis.trials import frame_rate, frame_times
from bcidash.plots._courses import too_few
from bcidash.plots._heads import check_sites, heads, moving
from bcidash.plots._plot import Plot, PlotFunction, tidy
from bcidash.plots._style import limit, seconds
from bcidash.recording import Recording

_HINTS = {
    "erd": "Blue: weaker than in the reference interval (ERD). Red: stronger (ERS).",
    "power": "Blue is weaker, and red stronger, than the mean over sites, times and classes.",
    "r2": "How well log power tells the classes apart: red where the class named first has more.",
    "potential": "Blue is more negative than the baseline, and red more positive.",
}
_STRIP_MAPS = 8


def _measure(rec: Recording, quantity: str | None, options: Options) -> Measure:
    check_sites(rec)
    return Measure(rec, quantity or ("erd" if has_rest(rec, options) else "potential"), **options)


def _hint(measure: Measure) -> str:
    reason = "Bipolar channels" if measure.rec.bipolar else "So few channels"
    sites = f" {reason} cannot carry a map, so each value stands at its site."
    return _HINTS[measure.quantity] + sites * (measure.rec.positions is None)


def _end(measure: Measure, values: np.ndarray, share: float = 1) -> float:
    """ERD ends at −100 %, so a longer scale would only pale it."""
    return min(limit(values, share), 100 if measure.quantity == "erd" else np.inf)


def _names(rec: Recording) -> list[str]:
    return [rec.ch_names[i] for i in rec.located]


def _clearest(rec: Recording, contrast: np.ndarray) -> int:
    """The frame of the task at which the largest value, averaged with its neighbours, peaks."""
    task = np.flatnonzero(frames_in(rec, rec.paradigm.task))
    near = np.abs(task[:, None] - task) <= 6
    smooth = np.nan_to_num(contrast[:, task]) @ (near / near.sum(axis=0))
    return int(task[np.abs(smooth).max(axis=0).argmax()])


@PlotFunction
def topography(
    rec: Recording,
    quantity: str | None = None,
    *,
    time: float | None = None,
    channel: str | None = None,
    **options: Unpack[Options],
) -> Plot:
    """Both classes and their difference at `time`; by default, when they differ most.

    `quantity` is "erd", "power", "r2" or "potential". The default is ERD/ERS, or the potential if
    the trials have no rest interval. `channel` is marked.
    """
    measure, times = _measure(rec, quantity, options), frame_times(rec)
    maps = measure.maps()
    values = np.array(list(maps.values()))
    if time is None:
        frame = _clearest(rec, values[-1])
    else:
        frame = int(frames_in(rec, (time - 0.5 / frame_rate(rec), time + 1)).argmax())
    end = _end(measure, values, 0.998)
    canvas = heads(
        rec, values[None, ..., frame], list(maps), measure.map_label, end, channel=channel
    )
    canvas.layout["margin"]["b"] = 24
    suffix = f" s from the {rec.paradigm.zero}"
    canvas.label(f"{times[frame]:.2f}{suffix}", 0.5, 0, on="domain", yanchor="top", size=13)
    motion = {"times": times, "frame": frame, "speed": 20 / frame_rate(rec), "suffix": suffix}
    motion |= {"tracks": moving(rec, values.transpose(2, 0, 1)), "argument": "time"}
    axes = {"channel": _names(rec), "time_s": times}
    return canvas.plot(
        f"{measure.name}, over the scalp",
        rec.name,
        f"{_hint(measure)} Click an electrode for its time course.",
        table=lambda: tidy("class", axes, {measure.map_label: maps}),
        motion=motion,
        warning=too_few(rec, measure.part),
    )


@PlotFunction
def topography_mean(
    rec: Recording,
    interval: Interval | None = None,
    quantity: str | None = None,
    **options: Unpack[Options],
) -> Plot:
    """Like `topography`, averaged over `interval` in seconds; by default over the task."""
    measure, interval = _measure(rec, quantity, options), interval or rec.paradigm.task
    maps = measure.maps_during(interval)
    values = np.array([list(maps.values())])
    canvas = heads(rec, values, list(maps), measure.map_label, _end(measure, values), height=280)
    return canvas.plot(
        f"{measure.name}, {seconds(interval)}",
        rec.name,
        _hint(measure),
        table=lambda: tidy("class", {"channel": _names(rec)}, {measure.map_label: maps}),
    )


@PlotFunction
def topography_strip(
    rec: Recording, quantity: str | None = None, **options: Unpack[Options]
) -> Plot:
    """Like `topography`, as a strip of maps that each average a part of the trial."""
    measure, (start, stop) = _measure(rec, quantity, options), rec.paradigm.window
    count = round(stop - start) if 4 < stop - start < 10 else _STRIP_MAPS - 3 * (stop - start < 1)
    spans = list(pairwise(np.linspace(start, stop, count + 1).round(2).tolist()))
    maps = {
        name: np.array([values[:, frames_in(rec, span)].mean(axis=1) for span in spans])
        for name, values in measure.maps().items()
    }
    titles, values = [seconds(span) for span in spans], np.array(list(maps.values()))
    end, height = _end(measure, values), max(40 + 128 * len(maps), 210)
    canvas = heads(rec, values, titles, measure.map_label, end, rows=list(maps), height=height)
    axes = {"from_s": [a for a, _ in spans], "channel": _names(rec)}
    return canvas.plot(
        f"{measure.name}, step by step",
        rec.name,
        f"Each map averages its stretch of time from the {rec.paradigm.zero}. {_hint(measure)}",
        table=lambda: tidy("class", axes, {measure.map_label: maps}),
    )
