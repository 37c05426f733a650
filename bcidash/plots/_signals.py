"""The multichannel browser."""

from collections.abc import Sequence

import numpy as np

from bcidash.analysis.filters import signal_unit
from bcidash.analysis.suggest import central_channels, motor_channels
from bcidash.analysis.traces import traces, typical_amplitude
from bcidash.core.errors import argument_error
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.plots import _browsing as browsing
from bcidash.plots._averages import Channels, caption, channel_names
from bcidash.plots._canvas import Canvas
from bcidash.plots._exclusions import excluded_channels, excluded_trials
from bcidash.plots._names import class_label
from bcidash.plots._plot import Plot, PlotFunction, Spec, clickable, escape, long_table, paragraphs
from bcidash.plots._style import (
    GREY,
    INK,
    MUTED,
    ORANGE,
    class_colours,
    hertz,
    line,
    markers,
    scale_limit,
)

#: With fewer samples than this in the window, each is drawn as a dot.
_DOTS_BELOW_SAMPLES = 120
#: With more trials than these in the window, they have no label, and then no marker.
_MAX_NUMBERED_TRIALS = 8
_MAX_MARKED_TRIALS = 100
#: The height of the row of trial markers, as a fraction of that of the traces.
_MARKER_ROW = 0.06


def first_window(rec: Recording) -> Interval:
    """Return a window that starts with the first trial and holds about two trials."""
    length = min(max(np.ptp(rec.paradigm.window) * 2.5, 4), rec.duration)
    start = max(rec.starts[0] / rec.sfreq, 0) if len(rec.trials) else 0
    start = min(start, rec.duration - length)
    return round(float(start), 3), round(float(start + length), 3)


def _shown_channels(rec: Recording, channels: Channels, highlight: str | None) -> list[str]:
    if isinstance(channels, str) and channels == "all":
        return list(rec.ch_names)
    return channel_names(rec, channels or central_channels(rec, highlight))


def _stacked(values: np.ndarray, spacing: float) -> np.ndarray:
    """Centre the channels, (n_channels, n_times), on y = 0, −1, −2, …, in units of `spacing`.

    The centre is the median. One large artefact would move a mean far from the channel's label.
    """
    known = [trace[np.isfinite(trace)] for trace in values]
    medians = np.array([np.median(trace) if trace.size else 0 for trace in known], values.dtype)
    return (values - medians[:, None]) / spacing - np.arange(len(values))[:, None]


def _y_range(stacked: np.ndarray) -> list[float]:
    """Return a range for the traces, limited so that one artefact does not flatten them all."""
    n_traces = len(stacked)
    overshoot = n_traces / 4 + 1
    values = np.nan_to_num(stacked)
    top = float(np.clip(values.max() + 0.05, 0.7, overshoot))
    bottom = float(np.clip(values.min() - 0.05, 1 - n_traces - overshoot, 0.3 - n_traces))
    return [bottom, top + _MARKER_ROW * (top - bottom)]


def _task_spans(rec: Recording) -> np.ndarray:
    """Return the seconds, (n_trials, 2), from each cue to the end of its task."""
    starts = rec.marks / rec.sfreq
    return np.column_stack([starts, starts + rec.trials.duration])


def _shade_events(canvas: Canvas, rec: Recording, window: Interval, excluded: np.ndarray) -> None:
    """Shade the tasks in the colours of their classes, and the gaps."""
    spans = _task_spans(rec)
    colours = class_colours(rec.classes, rec.all_classes)
    for name, rows in browsing.rows_by_class(rec).items():
        kept = spans[rows[~excluded[rows]]]
        browsing.shade_spans(canvas, kept, window, class_label(name), colours[name])
    browsing.shade_spans(canvas, rec.other_cues / rec.sfreq, window, "other classes", MUTED, 0.1)
    browsing.shade_spans(canvas, rec.gaps / rec.sfreq, window, "gap", ORANGE, 0.5)


def _grey_out_trials(
    canvas: Canvas, rec: Recording, window: Interval, excluded: np.ndarray
) -> None:
    """Cover the whole of each excluded trial in translucent grey."""
    spans = (rec.starts[excluded, None] + [0, len(rec.offsets)]) / rec.sfreq
    browsing.shade_spans(canvas, spans, window, "excluded", GREY, 0.6)


def _mark_trials(canvas: Canvas, rec: Recording, window: Interval, excluded: np.ndarray) -> None:
    """Draw a numbered marker, which can be clicked, above each trial in the window."""
    spans = _task_spans(rec)
    rows = np.flatnonzero(browsing.overlapping(spans, window))
    if not 0 < len(rows) <= _MAX_MARKED_TRIALS:
        return
    bottom, top = canvas.axis("y")["range"]
    x = spans[rows].clip(*window).mean(axis=1)
    y = np.full(len(rows), top - _MARKER_ROW / 2 * (top - bottom))
    marker = {"symbol": ["x" if excluded[row] else "triangle-down" for row in rows], "size": 10}
    trace = markers(x, y, "trials", INK, marker, showlegend=False)
    trace["text"] = [f"trial {index + 1}" for index in rec.trial_indices[rows]]
    trace["hovertemplate"] = "%{text}<extra></extra>"
    if len(rows) <= _MAX_NUMBERED_TRIALS:
        trace |= {"mode": "markers+text", "textposition": "middle right", "textfont": {"size": 11}}
    canvas.add(clickable(trace, points={"trial": rows}))


def _trace_colour(rec: Recording, name: str, highlight: str | None, is_excluded: bool) -> str:
    if is_excluded:
        return GREY
    if name in rec.bads:
        return ORANGE
    return INK if highlight in (None, name) else MUTED


def _sample_positions(times: np.ndarray, breaks: np.ndarray) -> Spec:
    """Return the x values of a trace: just a start and a step, unless breaks interrupt it."""
    if len(breaks):
        return {"x": browsing.interrupted(times, times, breaks)}
    return {"x0": float(times[0]), "dx": float(np.ptp(times) / max(len(times) - 1, 1))}


def _add_scale_bar(canvas: Canvas, n_traces: int, words: str) -> None:
    """Draw a bar whose height is the distance between two traces, labelled with `words`."""
    bottom = 1 - n_traces if n_traces > 1 else -0.5
    style: Spec = {"xref": "paper", "x0": 1.006, "x1": 1.006, "line": {"color": INK, "width": 2}}
    canvas.shape("line", None, (bottom, bottom + 1), **style)
    canvas.label(words, 1.008, bottom + 0.5, xref="paper", xanchor="left", colour=INK)
    canvas.layout["margin"]["r"] = max(64, 16 + 7 * len(words))


def _fill_strip(canvas: Canvas, rec: Recording, channel: str, excluded: np.ndarray) -> None:
    """Draw the whole of one channel in the overview strip, with a tick for each trial."""
    times, (envelope,) = traces(rec, 0, rec.n_samples, rec.pick([channel]), None, "recorded")
    envelope = envelope - np.median(np.nan_to_num(envelope))
    cues = rec.marks / rec.sfreq
    colours = class_colours(rec.classes, rec.all_classes)
    tick_rows = [
        browsing.ticks(cues[rows[~excluded[rows]]], class_label(name), colours[name])
        for name, rows in browsing.rows_by_class(rec).items()
    ]
    if excluded.any():
        tick_rows.append(browsing.ticks(cues[excluded], "excluded", GREY))
    scaled = np.clip(envelope / scale_limit(envelope), -1, 1)
    browsing.fill_strip(canvas, times, scaled, tick_rows + browsing.gap_ticks(rec))


@PlotFunction
def signals(
    rec: Recording,
    window: Interval | None = None,
    channels: Channels = None,
    *,
    gain: float = 1,
    band: Interval | None = None,
    spatial: str = "recorded",
    highlight: str | None = None,
    bad_channels: Sequence[str] = (),
    bad_trials: Sequence[int] = (),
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
        As for `bcidash.erds`.
    highlight
        A channel to draw darker than the others.
    bad_channels, bad_trials
        Names and 0-based trial indices, as for `bcidash.clean`, to show in grey.

    Returns
    -------
    plotly.graph_objects.Figure
        A trace for each channel, minus its median, under a strip of the whole recording.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.signals(rec, (0, 18), band=(8, 13)).layout.title.text
    'Signals, 8–13 Hz'
    """
    if not 0 < gain < np.inf:
        raise argument_error("gain", "a positive number", gain)
    window = window or first_window(rec)
    names = _shown_channels(rec, channels, highlight)
    picks = rec.pick(names)
    is_grey_trial = excluded_trials(rec, bad_trials)
    is_grey_trace = excluded_channels(rec, bad_channels)[picks]
    unit = signal_unit(rec, spatial)
    start, stop = browsing.sample_range(window, rec.sfreq, rec.n_samples)
    times, values = traces(rec, start, stop, picks, band, spatial)
    spacing = float(f"{9 * typical_amplitude(rec, band, spatial) / gain:.1g}")
    stacked = _stacked(values, spacing)

    height = 150 + int(np.clip(34 * len(names), 300, max(520, 15 * len(names))))
    x_title = browsing.time_axis_title(rec.continuous)
    canvas = browsing.browser(x_title, "", window, rec.duration, height)
    tick_labels = [
        escape(f"{name} (excluded)" if is_grey else name)
        for name, is_grey in zip(names, is_grey_trace, strict=True)
    ]
    canvas.axis("y").update(
        range=_y_range(stacked),
        tickvals=[-place for place in range(len(names))],
        ticktext=tick_labels,
        tickfont={"size": 11 if len(names) < 40 else 10},
        automargin=True,
    )
    _shade_events(canvas, rec, window, is_grey_trial)
    breaks = browsing.breaks_in((rec.segments[1:, 0] - 0.5) / rec.sfreq, (times[0], times[-1]))
    browsing.mark_breaks(canvas, breaks)

    style = _sample_positions(times, breaks)
    style["hovertemplate"] = f"%{{x:.3f}} s, %{{customdata:.4~g}} {unit}"
    if stop - start < _DOTS_BELOW_SAMPLES:
        style |= {"mode": "lines+markers", "marker": {"size": 4}}
    for place, name in enumerate(names):
        colour = _trace_colour(rec, name, highlight, is_grey_trace[place])
        y = browsing.interrupted(stacked[place].astype(np.float32), times, breaks)
        trace = line(None, y, name, colour, 1, showlegend=False)
        del trace["x"]
        trace["customdata"] = browsing.interrupted(values[place], times, breaks)
        canvas.add(clickable(trace | style, points={"channel": [rec.ch_names[picks[place]]]}))
    _grey_out_trials(canvas, rec, window, is_grey_trial)
    _mark_trials(canvas, rec, window, is_grey_trial)
    _add_scale_bar(canvas, len(names), f"{spacing:g} {unit}")
    _fill_strip(canvas, rec, highlight or motor_channels(rec)[0], is_grey_trial)

    is_thinned = len(times) != stop - start
    column = f"{'least and greatest of each bin' if is_thinned else 'signal'} ({unit})"
    by_channel = dict(zip(names, values, strict=True))
    return canvas.plot(
        f"Signals, {hertz(band)}" if band else "Signals",
        rec.name,
        "Each line is a channel. The coloured areas are the tasks, from the cue to their end.",
        caption=caption(rec, spatial),
        action=browsing.ACTION,
        about=paragraphs(
            "Each channel is drawn around its median, and the bar at the right gives the scale. "
            "In a long window, each pixel shows its lowest and highest sample, so no peak is lost.",
            "Excluded trials and channels are grey. Channels that are marked as bad, and gaps in "
            "the signal, are orange.",
        ),
        table=lambda: long_table("channel", {"time_s": times}, {column: by_channel}),
    )
