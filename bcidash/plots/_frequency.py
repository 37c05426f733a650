"""Plots with a frequency axis."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.contrast import tested_maps
from bcidash.analysis.measure import Measure, Options, has_rest
from bcidash.analysis.power import check_freqs, spectrum_interval, trial_density
from bcidash.analysis.statistics import log_power, signed_r2
from bcidash.analysis.suggest import best_band
from bcidash.analysis.traces import spectrogram as power_over_time
from bcidash.analysis.trials import both_classes, frame_times, groups
from bcidash.plots._canvas import Canvas
from bcidash.plots._courses import chosen
from bcidash.plots._plot import Plot, PlotFunction, tidy
from bcidash.plots._style import (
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
    """Welch spectra by class during the task, and of all those trials at rest."""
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
    """Power over the whole recording. It needs no cues."""
    names, (times, freqs, density) = chosen(rec, channels), power_over_time(rec, spatial)
    values = _decibels(density[rec.pick(names)])
    size = 90 + 150 * len(names)
    canvas = Canvas("Time (s)", _FREQUENCY, titles=names, columns=1, height=size)
    for cell in canvas.cells:
        canvas.add(image(times, freqs, values[cell]), cell)
    low, high = np.quantile(np.nan_to_num(values), [0.01, 0.995]).tolist()
    canvas.layout["coloraxis"] = colour_axis(_density_label(rec), low, high)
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
    """Signed r² over frequency, with the band that best tells the classes apart."""
    (first, second), (band, best) = both_classes(rec, part), best_band(rec, part, spatial)
    freqs, density = trial_density(rec, spectrum_interval(rec), spatial)
    r2 = signed_r2(log_power(density[first]), log_power(density[second]))
    curves = {rec.ch_names[i]: r2[i] for i in rec.good}
    canvas = Canvas(_FREQUENCY, "Signed r²")
    others = np.array([np.append(v, np.nan) for name, v in curves.items() if name != best])
    every = np.tile(np.append(freqs, np.nan), len(others))
    canvas.add(line(every, others.ravel(), "other channels", MUTED, 1, opacity=0.45))
    canvas.add(line(freqs, curves[best], best, INK, 2.5))
    canvas.fit_y(0.16)
    canvas.shade(band, words="suggested")
    canvas.rule(y=0)
    return canvas.plot(
        f"Most discriminative band: {band[0]:g}–{band[1]:g} Hz at {best}",
        rec.name,
        f"Positive where {rec.classes[1]} has more power than {rec.classes[0]}. It is the best of "
        "many, so it flatters; decoders do not use it.",
        table=lambda: tidy("channel", {"frequency_hz": freqs}, {"signed_r2": curves}),
    )


@PlotFunction
def time_frequency(
    rec: Recording,
    channels: Channels = None,
    *,
    mask: bool = True,
    interval: Interval | None = None,
    **options: Unpack[Options],
) -> Plot:
    """ERD/ERS maps by class and their difference; without a rest interval, the contrast in dB.

    `mask` fades what is not significant. `interval` and `band` together draw a box.
    """
    measure, names = Measure(rec, "erd", **options), chosen(rec, channels)
    rest = measure.rest if has_rest(rec, options) else None
    picks, times, freqs = rec.pick(names).tolist(), frame_times(rec), check_freqs(rec, None)
    maps = tested_maps(rec, picks, measure.part, measure.spatial, measure.method, rest)
    canvas = Canvas(
        time_title(rec.paradigm),
        _FREQUENCY,
        titles=[f"{channel}, {title}" for title in maps for channel in names],
        columns=len(names),
        height=max(60 + 165 * len(maps), 300),
        x_range=times[[0, -1]].tolist(),
    )
    cells = (pair for values, real in maps.values() for pair in zip(values, real, strict=True))
    for cell, (values, real) in enumerate(cells):
        canvas.add(image(times, freqs, values, opacity=0.4 if mask else 1), cell)
        if mask and real.any():
            canvas.add(image(times, freqs, np.where(real, values, np.nan), hoverinfo="skip"), cell)
        # Only a cell with points in it reports a box selection.
        unseen = {"type": "scatter", "mode": "markers", "opacity": 0, "hoverinfo": "skip"}
        canvas.add(unseen | {"x": times[:1], "y": freqs[:1]}, cell)
        canvas.axis("x", cell)["showgrid"] = canvas.axis("y", cell)["showgrid"] = False
        canvas.axis("y", cell)["range"] = [freqs[0] - 0.5, freqs[-1] + 0.5]
        if rest:
            canvas.rule(x=0, cell=cell)
        if interval:
            canvas.shape("rect", interval, measure.band, cell, line={"color": INK, "width": 1.2})
    label = "ERD/ERS (%)" if rest else "Power ratio (dB)"
    shown = {title: values for title, (values, _) in maps.items()}
    end = limit(list(shown.values()))
    end = min(end, 100) if rest else end
    canvas.layout |= {"coloraxis": colour_axis(label, -end, end), "dragmode": "select"}
    canvas.layout["margin"] |= {"t": 6, "r": 84}
    axes = {"channel": names, "frequency_hz": freqs, "time_s": times}
    tests = {title: real.astype(int) for title, (_, real) in maps.items()}
    hint = "Blue is ERD and red ERS." if rest else "Red where the class named first has more power."
    if mask:
        count = "Full colour marks what is" if np.any(list(tests.values())) else "Nothing here is"
        hint += f" {count} significant at 5 %, corrected for all cells shown (max-t test)."
    return canvas.plot(
        "Time-frequency maps",
        rec.name,
        f"{hint} Drag a box to see its topography.",
        table=lambda: tidy("class", axes, {label: shown, "significant": tests}),
    )
