"""Spectra: by class, over the recording, and as a contrast of two classes."""

import numpy as np

from bcidash.analysis import traces
from bcidash.analysis.cautions import dominant_trials, recording_cautions
from bcidash.analysis.filters import signal_unit
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions, recommended_band
from bcidash.analysis.power import spectrum_interval, trial_density
from bcidash.analysis.suggest import LOWEST_HZ, suggestion
from bcidash.analysis.trials import trials_by_class
from bcidash.core.recording import Recording
from bcidash.plots._averages import Channels, caption, channel_names, measure_fields, warning_fields
from bcidash.plots._canvas import Canvas
from bcidash.plots._courses import add_chance_lines
from bcidash.plots._names import class_label, shortened
from bcidash.plots._plot import Plot, PlotFunction, long_table, paragraphs
from bcidash.plots._style import (
    COLOUR_BAR_PIXELS,
    INK,
    MUTED,
    class_colours,
    colour_axis,
    hertz,
    image,
    line,
    seconds,
)

_FREQUENCY = "Frequency (Hz)"
_REFERENCE = "reference interval"


def _decibels(density: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.where(density > 0, density, np.nan))


def _density_label(rec: Recording, spatial: str) -> str:
    unit = signal_unit(rec, spatial)
    return f"Power (dB re 1 {f'({unit})' if '/' in unit else unit}²/Hz)"


@PlotFunction
def spectra(
    rec: Recording, channels: Channels = None, *, part: str = "all", spatial: str = "recorded"
) -> Plot:
    """Welch spectra of each class during the task, and of all trials in the reference interval.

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
    options = ErdOptions(part=part, spatial=spatial)
    names = channel_names(rec, channels)
    picks = rec.pick(names)
    classes = trials_by_class(rec, part)
    interval = spectrum_interval(rec)
    freqs, density = trial_density(rec, interval, spatial)  # (n_trials, n_channels, n_freqs)
    trials = {name: density[members][:, picks] for name, members in classes.items()}
    about = (
        f"The lines are Welch spectra of the interval {seconds(interval)}, averaged over trials."
    )
    if rec.paradigm.reference:
        _, density = trial_density(rec, rec.paradigm.reference, spatial)
        trials[_REFERENCE] = density[np.concatenate(list(classes.values()))][:, picks]
        about += (
            f" The dotted line is the reference interval ({seconds(rec.paradigm.reference)}) of "
            "all these trials."
        )
    curves = {name: _decibels(values.mean(axis=0)) for name, values in trials.items()}

    label = _density_label(rec, spatial)
    colours = class_colours(rec.classes, rec.all_classes)
    canvas = Canvas(_FREQUENCY, label, titles=names)
    for cell in canvas.cells:
        for name, values in curves.items():
            if name == _REFERENCE:
                canvas.add(line(freqs, values[cell], name, MUTED, line={"dash": "dot"}), cell)
            else:
                canvas.add(line(freqs, values[cell], class_label(name), colours[name]), cell)
    cautions = dominant_trials(rec, recommended_band(rec), options, picks.tolist())
    cautions += recording_cautions(rec, None)
    axes = {"channel": names, "frequency_hz": freqs}
    return canvas.plot(
        "Spectra by class",
        rec.name,
        "Look for peaks near 10 Hz (mu) and 20 Hz (beta), and for where the classes differ.",
        caption=caption(rec, spatial),
        about=about,
        table=lambda: long_table("class", axes, {label: curves}),
        **warning_fields(cautions),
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
    names = channel_names(rec, channels)
    times, freqs, density = traces.spectrogram(rec, spatial)
    values = _decibels(density[rec.pick(names)])
    label = _density_label(rec, spatial)

    canvas = Canvas("Time (s)", _FREQUENCY, titles=names, columns=1, height=90 + 150 * len(names))
    for cell in canvas.cells:
        canvas.add(image(times, freqs, values[cell]), cell)
    low, high = np.quantile(np.nan_to_num(values), [0.01, 0.995]).tolist()
    canvas.layout["coloraxis"] = colour_axis(label, low, high)
    canvas.layout["margin"]["r"] = COLOUR_BAR_PIXELS
    axes = {"frequency_hz": freqs, "time_s": times}
    by_channel = dict(zip(names, values, strict=True))
    return canvas.plot(
        "Power over the recording",
        rec.name,
        "Motor imagery shows as short drops in power near 10 Hz (mu) and 20 Hz (beta).",
        caption=caption(rec, spatial),
        about="Each column is the Welch spectrum of one stretch of the recording.",
        table=lambda: long_table("channel", axes, {label: by_channel}),
    )


@PlotFunction
def band_contrast(rec: Recording, *, part: str = "all", spatial: str = "recorded") -> Plot:
    """Signed r² over frequency, with the band that best separates two classes, and chance.

    Parameters
    ----------
    rec
        A recording with cues of two classes. If it has more, pass `rec.pair(a, b)`.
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
    rec.require_two_classes("Signed r²")
    best = suggestion(rec, part, spatial)
    curves = {rec.ch_names[pick]: r2 for pick, r2 in zip(rec.good, best.r2, strict=True)}

    canvas = Canvas(_FREQUENCY, "Signed r²")
    # The other channels are one trace, in which NaN separates them.
    others = np.array(
        [np.append(r2, np.nan) for name, r2 in curves.items() if name != best.channel]
    )
    x = np.tile(np.append(best.freqs, np.nan), len(others))
    canvas.add(line(x, others.ravel(), "other channels", MUTED, 1, opacity=0.45))
    canvas.add(line(best.freqs, curves[best.channel], best.channel, INK, 2.5))
    add_chance_lines(canvas, (LOWEST_HZ, best.freqs[-1]), best.chance)
    canvas.fit_y(0.16)
    canvas.horizontal_line(0)

    where = f"{hertz(best.band)} at {best.channel}"
    if best.peak > best.chance:
        title = f"Most discriminative band: {where}"
        canvas.shade(best.band, words="suggested")
    else:
        title = f"No band is significant; the best is {where}"
        canvas.shade(best.band, words="best")
    first, second = map(class_label, shortened(rec.classes))
    measure = Measure(rec, "r2", best.band, ErdOptions(part=part, spatial=spatial))
    return canvas.plot(
        title,
        rec.name,
        f"Above 0, {second} has more power than {first}. Beyond a dotted line, it is significant.",
        about=paragraphs(
            "Signed r² is the fraction of the variance in log power that the class explains. The "
            "dotted lines come from shuffling the class labels: in 5 % of the shuffles, some "
            "channel crosses one of them.",
            "The peak is the largest of many values, so its height is optimistically biased. The "
            "classifiers do not use it.",
        ),
        table=lambda: long_table("channel", {"frequency_hz": best.freqs}, {"signed_r2": curves}),
        **measure_fields(measure, rec.pick([best.channel]).tolist()),
    )
