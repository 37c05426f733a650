"""The multichannel browser."""

from collections.abc import Sequence

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.suggest import central_channels, motor_channels
from bcidash.analysis.traces import traces, typical_amplitude
from bcidash.plots import _browsing as browsing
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
    """Traces in `window` (seconds from the start), with cues and gaps.

    `channels` is a list of names or "all"; by default, those around the motor areas. `band` is a
    band-pass in Hz. A long window keeps each pixel's least and greatest sample.
    """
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
    for name, spans in browsing.cue_spans(rec).items():
        browsing.add_spans(canvas, spans, window, name, class_colour(name, rec.classes))
    browsing.add_spans(canvas, rec.gaps / rec.sfreq, window, "gap", ORANGE, 0.5)
    if not rec.continuous and stop - start < 40 * len(rec.offsets):
        for edge in rec.starts[(rec.starts > start) & (rec.starts < stop)]:
            canvas.rule(x=(edge - 0.5) / rec.sfreq)
    steps = {"x0": float(times[0]), "dx": float(np.ptp(times) / max(len(times) - 1, 1))}
    dots = {"mode": "lines+markers", "marker": {"size": 4}} if stop - start < _DOTTED else {}
    unit = rec.paradigm.unit
    for name, row, true in zip(names, rows.astype("f4"), values, strict=True):
        colour = ORANGE if name in rec.bads else INK if highlight in (None, name) else MUTED
        hover = {"customdata": true, "hovertemplate": f"%{{x:.3f}} s, %{{customdata:.4~g}} {unit}"}
        trace = line(None, row, name, colour, 1, showlegend=False) | steps | dots | hover
        canvas.add({key: value for key, value in trace.items() if key != "x"})
    canvas.axis("y").update(tickvals=[-i for i in range(len(names))], ticktext=[*map(text, names)])
    canvas.axis("y").update(automargin=True, tickfont={"size": 11 if len(names) < 40 else 10})
    bar: Spec = {"xref": "paper", "x0": 1.006, "x1": 1.006, "line": {"color": INK, "width": 2}}
    canvas.shape(
        "line", None, (1 - len(names), 2 - len(names)) if names[1:] else (-0.5, 0.5), **bar
    )
    at = 1.5 - len(names) if names[1:] else 0
    canvas.label(f"{spacing:g} {unit}", 1.008, at, xref="paper", xanchor="left", colour=INK)
    canvas.layout["margin"]["r"] = 64

    lead = rec.pick([highlight or motor_channels(rec)[0]])
    whole, envelope = traces(rec, 0, rec.n_samples, lead, None, "recorded")
    envelope = envelope[0] - np.median(np.nan_to_num(envelope))
    marks = browsing.cue_marks(rec) + browsing.gap_marks(rec)
    browsing.add_overview(canvas, whole, np.clip(envelope / limit(envelope, 1), -1, 1), marks)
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
