"""Plots with a frequency axis."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.contrast import tested_maps
from bcidash.analysis.filters import outside_passband
from bcidash.analysis.measure import Measure
from bcidash.analysis.power import spectrum_interval, trial_density
from bcidash.analysis.suggest import LOWEST_HZ, suggestion
from bcidash.analysis.traces import spectrogram as power_over_time
from bcidash.analysis.trials import frame_times, groups
from bcidash.analysis.wavelets import check_freqs
from bcidash.plots._canvas import Canvas
from bcidash.plots._courses import add_chance, chosen, too_few
from bcidash.plots._plot import Plot, PlotFunction, Spec, tidy
from bcidash.plots._style import (
    BAR_PIXELS,
    INK,
    MUTED,
    class_colour,
    colour_axis,
    image,
    limit,
    line,
    time_title,
)
from bcidash.recording import Recording

Channels = Sequence[str] | str | None
_FREQUENCY = "Frequency (Hz)"


def _decibels(density: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.where(density > 0, density, np.nan))


def _density_label(rec: Recording) -> str:
    return f"Power (dB re 1 {rec.paradigm.unit}²/Hz)"


@PlotFunction
def spectra(
    rec: Recording, channels: Channels = None, *, part: str = "all", spatial: str = "recorded"
) -> Plot:
    """Welch spectra by class during the task, and of all those trials at rest.

    Parameters
    ----------
    rec
        A recording with cues.
    channels
        Names; by default, those over the motor areas.
    part, spatial
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A panel for each channel, in dB re 1 µV²/Hz.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.spectra(rec, "C3").data[0].name
    'left'
    """
    names, found, span = chosen(rec, channels), groups(rec, part), spectrum_interval(rec)
    freqs, density = trial_density(rec, span, spatial)
    curves = {name: density[members][:, rec.pick(names)] for name, members in found.items()}
    rest = "rest (reference interval)"
    if rec.paradigm.reference:
        members = np.concatenate(list(found.values()))
        at_rest = trial_density(rec, rec.paradigm.reference, spatial)[1]
        curves[rest] = at_rest[members][:, rec.pick(names)]
    curves = {name: _decibels(values.mean(axis=0)) for name, values in curves.items()}
    canvas = Canvas(_FREQUENCY, _density_label(rec), titles=names)
    for cell in canvas.cells:
        for name, values in curves.items():
            look = {"color": MUTED, "dash": "dot"} if name == rest else {}
            canvas.add(
                line(freqs, values[cell], name, class_colour(name, rec.classes), line=look), cell
            )
    axes = {"channel": names, "frequency_hz": freqs}
    return canvas.plot(
        "Spectra by class",
        rec.name,
        f"From {span[0]:g} to {span[1]:g} s. Look for the mu peak near 10 Hz and beta near 20 Hz, "
        "and for where the classes part.",
        table=lambda: tidy("class", axes, {_density_label(rec): curves}),
    )


@PlotFunction
def spectrogram(rec: Recording, channels: Channels = None, *, spatial: str = "recorded") -> Plot:
    """Power over the whole recording. It needs no cues.

    Parameters
    ----------
    rec
        Any recording.
    channels
        Names; by default, those over the motor areas.
    spatial
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        An image of frequency by time for each channel, in dB re 1 µV²/Hz.

    Examples
    --------
    >>> rec = bcidash.example("iv-1", simulated=True)
    >>> bcidash.plots.spectrogram(rec, "C3").data[0].type
    'heatmap'
    """
    names, (times, freqs, density) = chosen(rec, channels), power_over_time(rec, spatial)
    values = _decibels(density[rec.pick(names)])
    size = 90 + 150 * len(names)
    canvas = Canvas("Time (s)", _FREQUENCY, titles=names, columns=1, height=size)
    for cell in canvas.cells:
        canvas.add(image(times, freqs, values[cell]), cell)
    low, high = np.quantile(np.nan_to_num(values), [0.01, 0.995]).tolist()
    canvas.layout["coloraxis"] = colour_axis(_density_label(rec), low, high)
    canvas.layout["margin"]["r"] = BAR_PIXELS
    axes, by_channel = (
        {"frequency_hz": freqs, "time_s": times},
        dict(zip(names, values, strict=True)),
    )
    return canvas.plot(
        "Power over the recording",
        rec.name,
        "Imagery shows as short dips in the mu and beta bands.",
        table=lambda: tidy("channel", axes, {_density_label(rec): by_channel}),
    )


@PlotFunction
def band_contrast(rec: Recording, *, part: str = "all", spatial: str = "recorded") -> Plot:
    """Signed r² over frequency, with the band that best tells the classes apart, and chance.

    Parameters
    ----------
    rec
        A recording with cues.
    part, spatial
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each good channel, with the best one in front.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.band_contrast(rec).layout.yaxis.title.text
    'Signed r²'
    """
    found = suggestion(rec, part, spatial)
    freqs, best, (low, high) = found.freqs, found.channel, found.band
    curves = {rec.ch_names[i]: r2 for i, r2 in zip(rec.good, found.r2, strict=True)}
    canvas = Canvas(_FREQUENCY, "Signed r²")
    others = np.array([np.append(v, np.nan) for name, v in curves.items() if name != best])
    every = np.tile(np.append(freqs, np.nan), len(others))
    canvas.add(line(every, others.ravel(), "other channels", MUTED, 1, opacity=0.45))
    canvas.add(line(freqs, curves[best], best, INK, 2.5))
    add_chance(canvas, (LOWEST_HZ, freqs[-1]), found.chance)
    canvas.fit_y(0.16)
    canvas.rule(y=0)
    if found.peak > found.chance:
        title = f"Most discriminative band: {low:g}–{high:g} Hz at {best}"
        canvas.shade(found.band, words="suggested")
    else:
        title = f"No band beats chance; the best is {low:g}–{high:g} Hz at {best}"
        canvas.shade(found.band, words="best")
    return canvas.plot(
        title,
        rec.name,
        f"Positive where {rec.classes[1]} has more power than {rec.classes[0]}. Shuffled labels "
        "pass a dotted line on any channel 5 % of the time. The peak is the best of many, so its "
        "height flatters; decoders do not use it.",
        table=lambda: tidy("channel", {"frequency_hz": freqs}, {"signed_r2": curves}),
        warning=outside_passband(rec, found.band),
    )


def _outline(times: np.ndarray, freqs: np.ndarray, cells: np.ndarray) -> Spec:
    """The borders of the true `cells`, (n_freqs, n_times), as strokes parted by NaN."""
    x, y = (np.append(at, 2 * at[-1] - at[-2]) - (at[1] - at[0]) / 2 for at in (times, freqs))
    rows, columns = np.nonzero(np.diff(cells, axis=0, prepend=False, append=False))
    level = np.array([[x[columns], x[columns + 1]], [y[rows], y[rows]]])
    rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    upright = np.array([[x[columns], x[columns]], [y[rows], y[rows + 1]]])
    ends = np.concatenate([level, upright], axis=2).astype(np.float32)  # (x or y, end, stroke)
    across, down = np.pad(ends, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    strokes = line(across.T.ravel(), down.T.ravel(), "significant", INK, 0.8, showlegend=False)
    return strokes | {"hoverinfo": "skip", "hovertemplate": ""}


def _mask_hint(marks: dict[str, np.ndarray | None]) -> str:
    tested = [cells for cells in marks.values() if cells is not None]
    if not tested:
        return "There is too little here to test for significance."
    if np.any(tested):
        hint = (
            "Outlined clusters are significant (permutation test, 5 % over all maps shown). "
            "A cluster shows that there is an effect in it, not where it starts or ends."
        )
    else:
        hint = "Nothing here is significant (cluster permutation test, 5 % over all maps shown)."
    if untested := [title for title, cells in marks.items() if cells is None]:
        hint += f" There is too little to test {' or '.join(untested)} alone."
    return hint


@PlotFunction
def time_frequency(
    rec: Recording,
    channels: Channels = None,
    *,
    mask: bool = True,
    interval: Interval | None = None,
    band: Interval = (8.0, 13.0),
    part: str = "all",
    spatial: str = "recorded",
    reference: Interval | None = None,
    method: str = "power",
) -> Plot:
    """ERD/ERS maps by class and their difference; without a rest interval, the contrast in dB.

    Parameters
    ----------
    rec
        A recording with cues.
    channels
        Names; by default, those over the motor areas.
    mask
        Fade all but the clusters that are significant, after Maris and Oostenveld (2007). Without
        any effect, the chance of one anywhere in the figure is 5 %.
    interval
        Seconds from the cue. With `band`, it draws a box.
    band, part, spatial, reference, method
        As for `bcidash.erds`.

    Returns
    -------
    plotly.graph_objects.Figure
        Images of frequency by time: a column for each channel, and a row for each map.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.time_frequency(rec, "C3").data[0].z.shape
    (27, 180)
    """
    measure = Measure(rec, "erd", band, part, spatial, reference, method)
    names, rest = chosen(rec, channels), measure.rest if measure.has_rest else None
    picks, times, freqs = rec.pick(names).tolist(), frame_times(rec), check_freqs(rec, None)
    maps = tested_maps(rec, picks, part, spatial, method, rest)
    shown = {title: values for title, (values, _) in maps.items()}
    marks = {title: cells for title, (_, cells) in maps.items()}
    canvas = Canvas(
        time_title(rec.paradigm),
        _FREQUENCY,
        titles=[f"{channel}, {title}" for title in maps for channel in names],
        columns=len(names),
        height=max(60 + 165 * len(maps), 300),
        x_range=times[[0, -1]].tolist(),
    )
    for cell, (title, column) in enumerate(product(maps, range(len(names)))):
        values, marked = shown[title][column], marks[title]
        canvas.add(image(times, freqs, values, opacity=0.4 if mask else 1), cell)
        if mask and marked is not None and marked[column].any():
            clusters = np.where(marked[column], values, np.nan)
            canvas.add(image(times, freqs, clusters, hoverinfo="skip"), cell)
            canvas.add(_outline(times, freqs, marked[column]), cell)
        # Only a cell with points in it reports a box selection.
        unseen = {"type": "scatter", "mode": "markers", "opacity": 0, "hoverinfo": "skip"}
        canvas.add(unseen | {"x": times[:1], "y": freqs[:1]}, cell)
        canvas.axis("x", cell)["showgrid"] = canvas.axis("y", cell)["showgrid"] = False
        canvas.axis("y", cell)["range"] = [freqs[0] - 0.5, freqs[-1] + 0.5]
        if rest:
            canvas.rule(x=0, cell=cell)
        if interval:
            canvas.shape("rect", interval, band, cell, line={"color": INK, "width": 1.2})
    label, end = "Power ratio (dB)", limit(list(shown.values()))
    hint = "Red where the class named first has more power."
    if rest:
        label, end, hint = "ERD/ERS (%)", min(end, 100), "Blue is ERD and red ERS."
    if mask:
        hint += f" {_mask_hint(marks)}"
    canvas.layout |= {"coloraxis": colour_axis(label, -end, end), "dragmode": "select"}
    canvas.layout["margin"] |= {"t": 6, "r": BAR_PIXELS}
    axes = {"channel": names, "frequency_hz": freqs, "time_s": times}
    tests = {k: np.zeros(shown[k].shape, int) if v is None else 1 * v for k, v in marks.items()}
    return canvas.plot(
        "Time-frequency maps",
        rec.name,
        f"{hint} Drag a box to see its topography.",
        table=lambda: tidy("class", axes, {label: shown, "significant": tests}),
        warning=too_few(rec, part) or outside_passband(rec, (freqs[0], freqs[-1])),
    )
