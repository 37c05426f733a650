"""Spectra: by class, over the recording, and as a contrast of the classes."""

from collections.abc import Sequence

import numpy as np

from bcidash.analysis.filters import outside_passband
from bcidash.analysis.power import spectrum_interval, trial_density
from bcidash.analysis.suggest import LOWEST_HZ, suggestion
from bcidash.analysis.traces import spectrogram as power_over_time
from bcidash.analysis.trials import groups
from bcidash.plots._canvas import Canvas
from bcidash.plots._courses import add_chance, chosen
from bcidash.plots._plot import Plot, PlotFunction, tidy
from bcidash.plots._style import (
    BAR_PIXELS,
    INK,
    MUTED,
    class_colour,
    colour_axis,
    image,
    line,
    seconds,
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
        f"From {seconds(span)}. Look for the mu peak near 10 Hz and beta near 20 Hz, "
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
