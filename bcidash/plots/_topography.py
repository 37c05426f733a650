"""Scalp maps of a quantity: at a moment, over an interval, and through the trial."""

from itertools import pairwise

import numpy as np

from bcidash._errors import unusable
from bcidash._paradigm import Interval
from bcidash.analysis.measure import Measure, frames_in
from bcidash.analysis.scalp import Cap
from bcidash.analysis.suggest import motor_channels
from bcidash.analysis.trials import frame_rate, frame_times
from bcidash.plots._courses import caveats
from bcidash.plots._heads import check_sites, heads, moving
from bcidash.plots._names import shortened
from bcidash.plots._plot import Plot, PlotFunction, tidy
from bcidash.plots._style import limit, seconds
from bcidash.recording import Recording

_HINTS = {
    "erd": "Blue: weaker than in the reference interval (ERD), or in “a − b”, lower in a than in b."
    " Red: the reverse.",
    "power": "Blue is weaker, and red stronger, than the mean over sites, times and classes.",
    "r2": "How well log power tells the classes apart: red where the class named first has more.",
    "potential": "Blue is more negative than the baseline, and red more positive.",
}


def _quantity(rec: Recording, quantity: str | None, reference: Interval | None) -> str:
    check_sites(rec)
    return quantity or ("erd" if reference or rec.paradigm.reference else "potential")


def map_hint(quantity: str, cap: Cap) -> str:
    if cap.mappable:
        return _HINTS[quantity]
    return (
        f"{_HINTS[quantity]} These channels cannot carry a map, so each value stands at its site."
    )


def scale_end(quantity: str, values: np.ndarray, vmax: float | None, share: float = 1) -> float:
    """Where the colour scale ends. ERD ends at −100 %, so a longer scale would only pale it."""
    if vmax is None:
        return min(limit(values, share), 100 if quantity == "erd" else np.inf)
    if not 0 < vmax < np.inf:
        raise unusable("vmax", f"a scale cannot end at {vmax!r}", "Give a positive number")
    return float(vmax)


def _averaging(rec: Recording, length: float) -> np.ndarray:
    """(n_frames, n_frames): `values @` this gives each frame's mean over `length` s around it."""
    times = frame_times(rec)
    near = np.abs(times[:, None] - times) <= length / 2 + 1e-9
    return (near / near.sum(axis=0)).astype("f4")


def _clearest(rec: Recording, quantity: str, values: np.ndarray) -> int:
    """The frame of the task to open on, from the maps (n_maps, n_located, n_frames).

    That is when each class's ERD is deepest, or else when the last map peaks. Only sites around
    C3, Cz and C4 count: further out, muscles and eyes would win.
    """
    central = (np.abs(rec.sites[rec.located]) < (0.5, 0.25)).all(axis=1)
    values = np.nan_to_num(values[:, central] if central.any() else values)
    steady = values @ _averaging(rec, 12 / frame_rate(rec))
    if quantity == "erd":
        clarity = -steady[:2].min(axis=1).mean(axis=0)
    else:
        clarity = np.abs(steady[-1]).max(axis=0)
    return int(np.where(frames_in(rec, rec.paradigm.task), clarity, -np.inf).argmax())


@PlotFunction
def topography(
    rec: Recording,
    quantity: str | None = None,
    *,
    time: float | None = None,
    smooth: float = 0,
    channel: str | None = None,
    names: bool = False,
    vmax: float | None = None,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
) -> Plot:
    """Scalp maps of both classes and their difference at one moment.

    A multiquadric spline runs through the good electrodes. It is shown only within 5 to 7 cm of
    one, and never goes beyond the least and greatest of their values.

    Parameters
    ----------
    rec
        The recording.
    quantity
        "erd" (%), "power" (dB from the mean), "r2" or "potential" (µV). By default ERD/ERS, or
        the potential if the trials have no rest interval.
    time
        Seconds from the cue; by default, when the effect is clearest over the motor areas.
    smooth
        Average over this many seconds around each moment, which steadies maps of few trials.
    channel
        An electrode to mark.
    names
        Write the electrodes' names on the maps.
    vmax
        The colour scale runs from `-vmax` to `vmax`. Set it to compare figures.
    band, reference, method, part, spatial
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A head for each class and for their difference, nose up.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> bcidash.plots.topography(rec, time=-0.15, names=True).layout.title.text
    'Slow potential, over the scalp'
    """
    quantity, cap, times = _quantity(rec, quantity, reference), Cap.of(rec), frame_times(rec)
    measure = Measure(
        rec, quantity, band=band, reference=reference, method=method, part=part, spatial=spatial
    )
    if not 0 <= smooth < np.inf:
        raise rec.error(f"it cannot be averaged over {smooth!r} s", "Give 0 or more seconds")
    maps = measure.maps()
    if smooth:
        maps = {name: values @ _averaging(rec, smooth) for name, values in maps.items()}
    values = np.array(list(maps.values()))  # (n_maps, n_sites, n_frames)
    if cap.mappable:  # all frames share one spline
        values[:, ~np.isfinite(values).all(axis=(0, 2))] = np.nan
    if time is None:
        frame = _clearest(rec, quantity, values)
    else:
        frame = int(frames_in(rec, (time - 0.5 / frame_rate(rec), time + 1)).argmax())
    canvas = heads(
        cap,
        values[None, ..., frame],
        shortened(rec.classes, maps),
        measure.map_label,
        scale_end(quantity, values, vmax, 0.998),
        height=400 if names else 380,
        channel=rec.ch_names[rec.pick([channel])[0]] if channel else None,
        names=names,
        bottom=24,
    )
    suffix = f" s from the {rec.paradigm.zero}"
    if smooth:
        suffix += f", mean of the {smooth:g} s around it"
    moment = f"{times[frame]:.2f}{suffix}".replace("-", "−")
    canvas.label(moment, 0.5, 0, on="domain", yanchor="top", size=13)
    motion = {"times": times, "frame": frame, "speed": 20 / frame_rate(rec), "suffix": suffix}
    motion |= {"tracks": moving(canvas, cap, values.transpose(2, 0, 1)), "argument": "time"}
    axes, hint = {"channel": cap.names, "time_s": times}, map_hint(quantity, cap)
    if quantity == "r2" and not smooth:
        level = measure.chance(rec.located.tolist())
        hint += f" Shuffled labels pass ±{level:.2g} at some site and time in 5 % of shuffles."
    return canvas.plot(
        f"{measure.name}, over the scalp",
        rec.name,
        f"{hint} Click an electrode for its time course.",
        table=lambda: tidy("class", axes, {measure.map_label: maps}),
        motion=motion,
        warning=caveats(measure, rec.pick(motor_channels(rec)).tolist()),
    )


@PlotFunction
def topography_mean(
    rec: Recording,
    interval: Interval | None = None,
    quantity: str | None = None,
    *,
    names: bool = False,
    vmax: float | None = None,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
) -> Plot:
    """Scalp maps of both classes and their difference, averaged over a stretch of the trial.

    Parameters
    ----------
    rec
        The recording.
    interval
        Seconds from the cue; by default the task.
    quantity, names, vmax
        As for `topography`.
    band, reference, method, part, spatial
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A head for each class and for their difference, nose up.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.topography_mean(rec, (1, 4), vmax=60).layout.coloraxis.cmax
    60.0
    """
    quantity, cap = _quantity(rec, quantity, reference), Cap.of(rec)
    measure = Measure(
        rec, quantity, band=band, reference=reference, method=method, part=part, spatial=spatial
    )
    interval = interval or rec.paradigm.task
    maps = measure.maps_during(interval)
    values = np.array([list(maps.values())])
    end, height = scale_end(quantity, values, vmax), 380 if names else 280
    titles = shortened(rec.classes, maps)
    canvas = heads(cap, values, titles, measure.map_label, end, height=height, names=names)
    return canvas.plot(
        f"{measure.name}, {seconds(interval)}",
        rec.name,
        map_hint(quantity, cap),
        table=lambda: tidy("class", {"channel": cap.names}, {measure.map_label: maps}),
    )


def _steps(window: Interval) -> list[Interval]:
    """Whole seconds where the trial has five to nine of them; else five or eight equal steps."""
    length = window[1] - window[0]
    count = 5 if length < 1 else 8
    if 4 < length < 10:
        count = round(length)
    return list(pairwise(np.linspace(*window, count + 1).round(2).tolist()))


@PlotFunction
def topography_strip(
    rec: Recording,
    quantity: str | None = None,
    *,
    vmax: float | None = None,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
) -> Plot:
    """A strip of scalp maps that each average a part of the trial.

    Parameters
    ----------
    rec
        The recording.
    quantity, vmax
        As for `topography`.
    band, reference, method, part, spatial
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A row for each class and for their difference, and a column for each step in time.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> bcidash.plots.topography_strip(rec).layout.title.text
    'Slow potential, step by step'
    """
    quantity, cap = _quantity(rec, quantity, reference), Cap.of(rec)
    measure = Measure(
        rec, quantity, band=band, reference=reference, method=method, part=part, spatial=spatial
    )
    spans = _steps(rec.paradigm.window)
    maps = {
        name: np.array([values[:, frames_in(rec, span)].mean(axis=1) for span in spans])
        for name, values in measure.maps().items()
    }
    titles, values = [seconds(span) for span in spans], np.array(list(maps.values()))
    end, height = scale_end(quantity, values, vmax), 30 + 136 * len(maps)
    rows = shortened(rec.classes, maps)
    canvas = heads(cap, values, titles, measure.map_label, end, rows=rows, height=height)
    axes = {"from_s": [start for start, _ in spans], "channel": cap.names}
    hint = f"Each map averages its stretch of time from the {rec.paradigm.zero}."
    return canvas.plot(
        f"{measure.name}, step by step",
        rec.name,
        f"{hint} {map_hint(quantity, cap)}",
        table=lambda: tidy("class", axes, {measure.map_label: maps}),
    )
