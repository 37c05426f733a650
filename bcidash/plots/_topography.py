"""Scalp maps of a quantity: at a moment, over an interval, and through the trial."""

from itertools import pairwise

import numpy as np

from bcidash.analysis.measure import Measure, frames_in
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.scalp import Cap
from bcidash.analysis.trials import frame_rate, frame_times
from bcidash.core.errors import argument_error
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.plots import _heads
from bcidash.plots._averages import Pair, about_measure, has_reference, measure_fields
from bcidash.plots._electrode_marks import electrode_marks
from bcidash.plots._names import map_titles
from bcidash.plots._plot import Plot, PlotFunction, long_table, paragraphs
from bcidash.plots._scalp_row import (
    ScalpRow,
    about_maps,
    colour_limit,
    map_hint,
    significance_note,
    significance_table,
)
from bcidash.plots._style import seconds

_CLICK = "Click an electrode to see its time course."
_ABOUT_TEST = (
    "Significance comes from a cluster permutation test over the trials, which joins neighbouring "
    "electrodes into clusters. If there is no effect, the probability of a marked electrode "
    "anywhere in the figure is at most 5 %. A significant cluster shows that there is an effect, "
    "but not that it is present at each of its electrodes."
)
_STRIP_HEAD_PIXELS = 136


def _measure(
    rec: Recording, quantity: str | None, band: Interval, options: ErdOptions, pair: Pair
) -> Measure:
    """Return the measure to map: by default ERD/ERS, or the potential if that is undefined."""
    _heads.require_positions(rec)
    default = "erd" if has_reference(rec, options.reference) else "potential"
    return Measure(rec, quantity or default, band, options, pair)


def _moving_average(rec: Recording, values: np.ndarray, length: float) -> np.ndarray:
    """Average `values`, (…, n_frames), over the `length` seconds around each frame."""
    times = frame_times(rec)
    is_near = np.abs(times[:, None] - times) <= length / 2 + 1e-9
    weights = is_near / is_near.sum(axis=0)
    return values @ weights.astype(np.float32)


def _clearest_frame(measure: Measure, maps: dict[str, np.ndarray]) -> int:
    """Return the frame of the task in which the classes' ERD is deepest or the last map peaks.

    Only electrodes around C3, Cz and C4 count, because muscles and eyes dominate further out.
    """
    rec = measure.rec
    values = np.array(list(maps.values()))  # (n_maps, n_electrodes, n_frames)
    is_central = (np.abs(rec.sites[rec.located]) < (0.5, 0.25)).all(axis=1)
    if is_central.any():
        values = values[:, is_central]
    values = _moving_average(rec, np.nan_to_num(values), 12 / frame_rate(rec))
    if measure.quantity == "erd":
        strength = -values[: len(rec.classes)].min(axis=1).mean(axis=0)
    else:
        strength = np.abs(values[-1]).max(axis=0)
    return int(np.where(frames_in(rec, rec.paradigm.task), strength, -np.inf).argmax())


def _mark_channel(row: ScalpRow, rec: Recording, channel: str | None) -> None:
    if channel:
        (pick,) = rec.pick([channel])
        row.mark_channel(rec.ch_names[pick])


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
    pair: Pair = None,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
    baseline: str = "class",
    average: str = "mean",
) -> Plot:
    """Scalp maps of each class, and of the difference between two, at one moment.

    A multiquadric spline runs through the good electrodes. It is shown only within 5 to 7 cm of
    one, and never goes beyond the least and greatest of their values.

    Parameters
    ----------
    rec
        The recording.
    quantity
        "erd" (%), "power" (dB from the mean), "r2" or "potential" (µV). By default ERD/ERS, or
        the potential if the trials have no reference interval.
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
    pair
        With more than two classes, the two whose difference (second minus first) or r² is shown.
    band, reference, method, part, spatial, baseline, average
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A head for each class and for the difference, nose up.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> bcidash.plots.topography(rec, time=-0.15, names=True).layout.title.text
    'Slow potential, at one moment'
    """
    if not 0 <= smooth < np.inf:
        raise argument_error("smooth", "0 or more seconds", smooth)
    options = ErdOptions(
        reference=reference,
        method=method,
        part=part,
        spatial=spatial,
        baseline=baseline,
        average=average,
    )
    measure = _measure(rec, quantity, band, options, pair)
    cap = Cap.of(rec)
    times = frame_times(rec)
    maps = measure.maps()
    if smooth:
        maps = {name: _moving_average(rec, values, smooth) for name, values in maps.items()}
    values = np.array(list(maps.values()))  # (n_maps, n_electrodes, n_frames)
    if cap.mappable:  # all frames share one spline, so they must have the same electrodes
        values[:, ~np.isfinite(values).all(axis=(0, 2))] = np.nan
    if time is None:
        frame = _clearest_frame(measure, maps)
    else:
        frame = int(frames_in(rec, (time - 0.5 / frame_rate(rec), time + 1)).argmax())

    row = ScalpRow.draw(
        cap,
        values[..., frame],
        map_titles(rec.classes, maps),
        measure.map_label,
        colour_limit(measure.quantity, values, vmax, 0.998),
        names=names,
        wrap=False,  # playback needs one row
    )
    _mark_channel(row, rec, channel)
    suffix = f" s from the {rec.paradigm.zero}"
    if smooth:
        suffix += f", mean of the {smooth:g} s around it"
    moment = f"{times[frame]:.2f}{suffix}".replace("-", "−")
    row.canvas.label(moment, 0.5, 0, on="domain", yanchor="top", size=13)
    motion = {
        "times": times,
        "frame": frame,
        "speed": 20 / frame_rate(rec),
        "suffix": suffix,
        "argument": "time",
        "tracks": _heads.motion_tracks(row.canvas, cap, values.transpose(2, 0, 1), row.pixels),
    }

    notes = []
    if measure.quantity == "r2" and not smooth:
        level = measure.chance(rec.located.tolist())
        notes.append(f"Values beyond ±{level:.2g} are significant (p < 0.05 over all maps).")
    axes = {"channel": cap.names, "time_s": times}
    return row.canvas.plot(
        f"{measure.name}, at one moment",
        rec.name,
        map_hint(measure.quantity, list(maps)),
        action=_CLICK,
        about=paragraphs(
            about_measure(measure),
            about_maps(cap),
            "A single moment is noisier than the mean over an interval.",
        ),
        table=lambda: long_table("class", axes, {measure.map_label: maps}),
        motion=motion,
        notes=notes,
        **measure_fields(measure),
    )


@PlotFunction
def topography_mean(
    rec: Recording,
    interval: Interval | None = None,
    quantity: str | None = None,
    *,
    mask: bool = True,
    channel: str | None = None,
    names: bool = False,
    vmax: float | None = None,
    pair: Pair = None,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
    baseline: str = "class",
    average: str = "mean",
) -> Plot:
    """Scalp maps of each class, and of the difference between two, averaged over an interval.

    Parameters
    ----------
    rec
        The recording.
    interval
        Seconds from the cue; by default the task.
    mask
        Mark the electrodes that belong to a significant cluster. Without any effect, the
        probability of a mark anywhere in the figure is at most 5 %.
    quantity, channel, names, vmax, pair
        As for `topography`.
    band, reference, method, part, spatial, baseline, average
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A head for each class and for the difference, nose up.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.topography_mean(rec, (1, 4), vmax=60).layout.coloraxis.cmax
    60.0
    """
    options = ErdOptions(
        reference=reference,
        method=method,
        part=part,
        spatial=spatial,
        baseline=baseline,
        average=average,
    )
    measure = _measure(rec, quantity, band, options, pair)
    cap = Cap.of(rec)
    interval = interval or rec.paradigm.task
    maps = measure.maps_during(interval)
    values = np.array(list(maps.values()))  # (n_maps, n_electrodes)
    titles = map_titles(rec.classes, maps)
    limit = colour_limit(measure.quantity, values, vmax)
    row = ScalpRow.draw(cap, values, titles, measure.map_label, limit, names=names)

    columns = {measure.map_label: maps}
    notes = []
    if mask:
        significance = measure.significant_during(interval)
        row.mark_significant(significance)
        untested = "There are too few trials to test these maps for significance."
        notes.append(significance_note(significance, titles, untested))
        marked = significance_table(significance, len(cap.names)).astype(int)
        columns["significant"] = dict(zip(maps, marked, strict=True))
    _mark_channel(row, rec, channel)
    return row.canvas.plot(
        f"{measure.name}, {seconds(interval)}",
        rec.name,
        map_hint(measure.quantity, list(maps)),
        action=_CLICK if channel else "",
        about=paragraphs(about_measure(measure), about_maps(cap), _ABOUT_TEST if mask else ""),
        table=lambda: long_table("class", {"channel": cap.names}, columns),
        notes=notes,
        **measure_fields(measure),
    )


def _time_steps(window: Interval) -> list[Interval]:
    """Split a trial at whole seconds if it lasts 4 to 10 s, and else into five or eight steps."""
    start, stop = window
    length = stop - start
    if 4 < length < 10:
        # The first and the last step are at least half a second long.
        whole_seconds = np.arange(np.ceil(start + 0.5), stop - 0.499) + 0.0  # no -0.0
        return list(pairwise([round(start, 2), *whole_seconds.tolist(), round(stop, 2)]))
    count = 5 if length < 1 else 8
    return list(pairwise(np.linspace(*window, count + 1).round(2).tolist()))


@PlotFunction
def topography_strip(
    rec: Recording,
    quantity: str | None = None,
    *,
    vmax: float | None = None,
    pair: Pair = None,
    band: Interval = (8.0, 13.0),
    reference: Interval | None = None,
    method: str = "power",
    part: str = "all",
    spatial: str = "recorded",
    baseline: str = "class",
    average: str = "mean",
) -> Plot:
    """A strip of scalp maps that each average a part of the trial.

    Parameters
    ----------
    rec
        The recording.
    quantity, vmax, pair
        As for `topography`.
    band, reference, method, part, spatial, baseline, average
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A row for each class and for the difference, and a column for each step in time.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> bcidash.plots.topography_strip(rec).layout.title.text
    'Slow potential, step by step'
    """
    options = ErdOptions(
        reference=reference,
        method=method,
        part=part,
        spatial=spatial,
        baseline=baseline,
        average=average,
    )
    measure = _measure(rec, quantity, band, options, pair)
    cap = Cap.of(rec)
    steps = _time_steps(rec.paradigm.window)
    maps = {
        name: np.array([values[:, frames_in(rec, step)].mean(axis=1) for step in steps])
        for name, values in measure.maps().items()
    }
    values = np.concatenate(list(maps.values()))  # (n_maps * n_steps, n_electrodes)

    canvas, centres = _heads.head_table(
        [seconds(step) for step in steps],
        map_titles(rec.classes, maps),
        _STRIP_HEAD_PIXELS,
        measure.map_label,
        colour_limit(measure.quantity, values, vmax),
    )
    canvas.add(electrode_marks(cap, centres, values, _STRIP_HEAD_PIXELS))
    _heads.add_maps(canvas, cap, centres, values, _STRIP_HEAD_PIXELS)
    axes = {"from_s": [start for start, _ in steps], "channel": cap.names}
    return canvas.plot(
        f"{measure.name}, step by step",
        rec.name,
        map_hint(measure.quantity, list(maps)),
        about=paragraphs(
            f"Each map is the mean over the interval above it, timed from the {rec.paradigm.zero}. "
            "These maps are not tested for significance.",
            about_measure(measure),
            about_maps(cap),
        ),
        table=lambda: long_table("class", axes, {measure.map_label: maps}),
        **measure_fields(measure),
    )
