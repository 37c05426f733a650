"""The multichannel browser."""

from collections.abc import Sequence

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.suggest import central_channels, motor_channels
from bcidash.analysis.traces import traces, typical_amplitude
from bcidash.plots import _browsing as browsing
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Spec, text, tidy
from bcidash.plots._style import INK, MUTED, ORANGE, class_colour, limit, line
from bcidash.recording import Recording

#: Fewer samples than this in the window are each drawn as a dot.
_DOTTED = 120


def first_window(rec: Recording) -> Interval:
    """From just before the first trial, for about two trials."""
    length = min(max(np.ptp(rec.paradigm.window) * 2.5, 4), rec.duration)
    start = min(max(rec.starts[0] / rec.sfreq, 0) if len(rec.trials) else 0, rec.duration - length)
    return round(float(start), 3), round(float(start + length), 3)


def _shade(canvas: Canvas, rec: Recording, window: Interval) -> None:
    for name, spans in browsing.cue_spans(rec).items():
        browsing.add_spans(canvas, spans, window, name, class_colour(name, rec.classes))
    browsing.add_spans(canvas, rec.other_cues / rec.sfreq, window, "other classes", MUTED, 0.1)
    browsing.add_spans(canvas, rec.gaps / rec.sfreq, window, "gap", ORANGE, 0.5)


def _add_scale_bar(canvas: Canvas, n_traces: int, words: str) -> None:
    """As tall as the distance between two traces."""
    low = 1 - n_traces if n_traces > 1 else -0.5
    bar: Spec = {"xref": "paper", "x0": 1.006, "x1": 1.006, "line": {"color": INK, "width": 2}}
    canvas.shape("line", None, (low, low + 1), **bar)
    canvas.label(words, 1.008, low + 0.5, xref="paper", xanchor="left", colour=INK)
    canvas.layout["margin"]["r"] = 64


def _add_overview(canvas: Canvas, rec: Recording, channel: str) -> None:
    times, (envelope,) = traces(rec, 0, rec.n_samples, rec.pick([channel]), None, "recorded")
    envelope = envelope - np.median(np.nan_to_num(envelope))
    marks = browsing.cue_marks(rec) + browsing.gap_marks(rec)
    browsing.add_overview(canvas, times, np.clip(envelope / limit(envelope, 1), -1, 1), marks)


@PlotFunction
def signals(
    rec: Recording,
    window: Interval | None = None,
    channels: Sequence[str] | str | None = None,
    *,
    gain: float = 1,
    band: Interval | None = None,
    spatial: str = "recorded",
    highlight: str | None = None,
) -> Plot:
    """Channels as traces along the recording, with cues and gaps.

    Lines end where one run or separate trial ends and the next begins.

    Parameters
    ----------
    rec
        The recording.
    window
        Seconds from its start; by default, the first two trials or so. A long window keeps each
        pixel's least and greatest sample.
    channels
        Names, or "all"; by default, those around the motor areas.
    gain
        Enlarges the traces by this factor.
    band
        A band-pass in Hz.
    spatial
        "recorded", "average" or "laplacian".
    highlight
        A channel to draw darker than the others.

    Returns
    -------
    plotly.graph_objects.Figure
        A trace for each channel, less its mean, under a strip of the whole recording.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.signals(rec, (0, 18), band=(8, 13)).layout.title.text
    'Signals, 8–13 Hz'
    """
    if not 0 < gain < np.inf:
        raise rec.error(f"a gain of {gain!r} shows nothing", "Give a positive number")
    window = window or first_window(rec)
    if isinstance(channels, str):
        channels = rec.ch_names if channels == "all" else [channels]
    names = list(channels or central_channels(rec, highlight))
    start, stop = browsing.samples_in(rec.name, window, rec.sfreq, rec.n_samples)
    times, values = traces(rec, start, stop, rec.pick(names), band, spatial)
    spacing = float(f"{9 * typical_amplitude(rec, band, spatial) / gain:.1g}")
    known = np.isfinite(values)
    means = np.where(known, values, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    rows = (values - means[:, None]) / spacing - np.arange(len(names))[:, None]

    x_title = "Time (s)" if rec.continuous else "Trials laid end to end (s)"
    height = 150 + int(np.clip(34 * len(names), 300, max(520, 15 * len(names))))
    canvas = browsing.browser(x_title, "", window, rec.duration, height)
    top = max(np.nan_to_num(rows).max() + 0.05, 0.7)
    bottom = min(np.nan_to_num(rows).min() - 0.05, 0.3 - len(names))
    room = len(names) / 4 + 1  # beyond this, one artefact would flatten all traces
    canvas.axis("y").update(
        range=[max(float(bottom), 1 - len(names) - room), min(float(top), room)]
    )
    _shade(canvas, rec, window)
    seams = browsing.seams_in((rec.segments[1:, 0] - 0.5) / rec.sfreq, (times[0], times[-1]))
    browsing.mark_seams(canvas, seams)
    if len(seams):
        steps: Spec = {"x": browsing.parted(times, times, seams)}
    else:
        steps = {"x0": float(times[0]), "dx": float(np.ptp(times) / max(len(times) - 1, 1))}
    dots = {"mode": "lines+markers", "marker": {"size": 4}} if stop - start < _DOTTED else {}
    unit = rec.paradigm.unit
    drawn = (browsing.parted(part, times, seams) for part in (rows.astype("f4"), values))
    for name, row, true in zip(names, *drawn, strict=True):
        colour = ORANGE if name in rec.bads else INK if highlight in (None, name) else MUTED
        hover = {"customdata": true, "hovertemplate": f"%{{x:.3f}} s, %{{customdata:.4~g}} {unit}"}
        trace = line(None, row, name, colour, 1, showlegend=False) | steps | dots | hover
        canvas.add({key: value for key, value in trace.items() if value is not None})
    canvas.axis("y").update(tickvals=[-i for i in range(len(names))], ticktext=[*map(text, names)])
    canvas.axis("y").update(automargin=True, tickfont={"size": 11 if len(names) < 40 else 10})
    _add_scale_bar(canvas, len(names), f"{spacing:g} {unit}")
    _add_overview(canvas, rec, highlight or motor_channels(rec)[0])
    thinned = len(times) != stop - start
    column = f"{'least and greatest of each bin' if thinned else 'signal'} ({unit})"
    by_channel = dict(zip(names, values, strict=True))
    return canvas.plot(
        "Signals" + (f", {band[0]:g}–{band[1]:g} Hz" if band else ""),
        rec.name,
        "Drag to zoom, down to single samples; shift-drag to pan; double-click for the whole "
        "recording; click the strip on top to jump.",
        table=lambda: tidy("channel", {"time_s": times}, {column: by_channel}),
    )
