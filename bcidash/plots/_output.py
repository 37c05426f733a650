"""A decoder's output over the recording, against the cues."""

from collections.abc import Sequence

import numpy as np

from bcidash.analysis.traces import thin
from bcidash.analysis.trials import during
from bcidash.core.errors import listed
from bcidash.core.paradigm import Interval
from bcidash.core.recording import UNLABELLED
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring.wording import origin
from bcidash.decoding.timeline import as_stream, per_decoding
from bcidash.plots import _browsing as browsing
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import class_label, map_titles
from bcidash.plots._plot import Plot, PlotFunction, Spec, Table, paragraphs, stack_tables
from bcidash.plots._style import MUTED, class_colours, line, result_colour

Decodings = Decoding | Sequence[Decoding]
#: With more cues than this in the window, the target and the short unscored spans are left out.
_MAX_CUES = 100


def as_list(outs: Decodings) -> list[Decoding]:
    """Return one output or several as a list."""
    return [outs] if isinstance(outs, Decoding) else list(outs)


def names_by_sign(out: Decoding) -> dict[int, str]:
    """Return the class name for each sign of a label: −1, +1, or 0 if unknown."""
    return {-1: out.classes[0], 1: out.classes[1], 0: UNLABELLED}


def output_title(out: Decoding) -> str:
    """Return the title of an axis of output, which names the class at each end."""
    first, second = map_titles(out.classes, out.classes)
    return f"Output (− {first}, + {second})"


@per_decoding
def output_limit(out: Decoding) -> float:
    """Return the largest absolute output, but at least 1."""
    return float(np.nanmax(np.abs(out.output), initial=1))


@per_decoding
def _overview(out: Decoding) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and values, between −1 and 1, that draw the whole output."""
    stream = as_stream(out)
    samples, values = thin(stream.output)
    return samples / stream.sfreq, values / output_limit(out)


def break_times(out: Decoding) -> np.ndarray:
    """Return the seconds in `as_stream` at which one trial or run ends and the next begins."""
    if out.is_stream:
        return (out.breaks - 0.5) * out.times[1]
    stream = as_stream(out)
    trial_samples = len(stream.output) // len(out.output)
    return (trial_samples * np.arange(1, len(out.output)) - 0.5) / stream.sfreq


def _about_causality(outs: Sequence[Decoding]) -> list[str]:
    """Say in what sense each decoder is causal, once for all of which the same is true."""
    names_by_sentence: dict[str, list[str]] = {}
    for out in outs:
        sentence = out.causality or "It is not known to be causal."
        names_by_sentence.setdefault(sentence, []).append(f"“{out.name}”")
    return [
        f"{'Decoder' if len(names) == 1 else 'Each of the decoders'} {listed(names)}: {sentence}"
        for sentence, names in names_by_sentence.items()
    ]


def first_window(outs: Sequence[Decoding]) -> Interval:
    """Return a dozen trials, from the first that has a label and an answer from every decoder."""
    first = outs[0]
    start = 0.0
    length = 120.0
    if not first.is_stream:
        is_complete = (first.truth != 0) | (not first.n_scored)
        for out in outs:
            if len(out.output) == len(first.output):
                is_complete &= out.output.any(axis=-1)
        trial_seconds = float(np.ptp(first.paradigm.window))
        start = trial_seconds * int(is_complete.argmax())
        length = 12 * trial_seconds
    return round(start, 3), round(min(start + length, as_stream(first).duration), 3)


def _in_window(values: np.ndarray, sfreq: float, window: Interval) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and values that draw a window of `values`."""
    start, stop = browsing.sample_range(window, sfreq, len(values))
    samples, thinned = thin(values[start:stop], start)
    return samples / sfreq, thinned


def _interrupted(
    times: np.ndarray, values: np.ndarray, sfreq: float, breaks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the x and y of a line that does not cross the breaks."""
    is_thinned = len(times) > 1 and np.ptp(times) * sfreq > len(times)
    if len(breaks) and is_thinned:
        # Thinning leaves pairs of extremes, and a pair on a break has one from each side of it.
        points = np.arange(len(times))
        pairs_on_breaks = np.rint(np.interp(breaks, times, points)).astype(int) // 2
        values = np.where(np.isin(points // 2, pairs_on_breaks), np.nan, values)
    return browsing.interrupted(times, times, breaks), browsing.interrupted(values, times, breaks)


def _shade_cues(canvas: Canvas, out: Decoding, window: Interval, is_crowded: bool) -> list[Spec]:
    """Shade the cues and what is not scored. Return the cues as ticks for the overview strip."""
    stream = as_stream(out)
    colours = class_colours(out.classes, out.all_classes)
    tick_rows = []
    for sign, name in names_by_sign(out).items():
        cues = stream.cues[stream.labels == sign]
        browsing.shade_spans(canvas, cues, window, class_label(name), colours[name])
        tick_rows.append(browsing.ticks(cues[:, 0], class_label(name), colours[name]))
    unscored = stream.unscored
    if is_crowded:  # hundreds of thin spans would only blur the cues, and slow the drawing
        unscored = unscored[np.diff(unscored).ravel() > np.ptp(window) / 200]
    browsing.shade_spans(canvas, unscored, window, "not scored", MUTED, 0.25)
    return tick_rows


def _target_trace(out: Decoding, x: np.ndarray, y: np.ndarray) -> Spec:
    trace = line(x, y, "target", MUTED, 3.5, opacity=0.9)
    if out.paradigm.criterion == "accuracy":  # only the last output of a trial is scored
        trace |= {"mode": "markers", "marker": {"size": 9, "color": MUTED, "symbol": "diamond"}}
    return trace


@PlotFunction
def output(outs: Decodings, window: Interval | None = None) -> Plot:
    """The output of decoders along the recording, over the cues and the target.

    Trials are placed end to end, each with a line of its own.

    Parameters
    ----------
    outs
        From `decode`, `cross_validate` or `read_result`: one, or a list for the same data.
    window
        Seconds from the start; by default, about a dozen trials.

    Returns
    -------
    plotly.graph_objects.Figure
        A line for each decoder, under a strip of the whole output. Negative means the first class.

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-4", simulated=True), decoder="baseline")
    >>> bcidash.plots.output(out, (0, 5)).layout.xaxis.range
    (0.0, 5.0)
    """
    outs = as_list(outs)
    first = outs[0]
    stream = as_stream(first)
    window = window or first_window(outs)
    is_crowded = bool(np.count_nonzero(during(stream.cues[:, 0], window)) > _MAX_CUES)

    x_title = browsing.time_axis_title(first.is_stream)
    canvas = browsing.browser(x_title, output_title(first), window, stream.duration, 400)
    limit = 1.08 * max(map(output_limit, outs))
    canvas.axis("y")["range"] = [-limit, limit]
    tick_rows = _shade_cues(canvas, first, window, is_crowded)
    breaks = browsing.breaks_in(break_times(first), window)
    browsing.mark_breaks(canvas, breaks)

    tables: list[Table] = []
    if first.n_scored:
        times, values = _in_window(stream.target, stream.sfreq, window)
        if not is_crowded:
            canvas.add(_target_trace(first, *_interrupted(times, values, stream.sfreq, breaks)))
        tables.append({"series": "target", "time_s": times, "value": values})
    for out in reversed(outs):  # so that the first is on top
        times, values = _in_window(as_stream(out).output, as_stream(out).sfreq, window)
        x, y = _interrupted(times, values, stream.sfreq, breaks)
        canvas.add(line(x, y, out.name, result_colour(out), 1.7 if out is first else 1.2))
        tables.append({"series": out.name, "time_s": times, "value": values})
    canvas.horizontal_line(0)
    browsing.fill_strip(canvas, *_overview(first), tick_rows)

    if not first.n_scored:
        hint = "The true classes of these data are not known, so there is no target to follow."
    elif is_crowded:
        hint = "A good output follows the target, which appears when you zoom in."
    else:
        hint = "A good output follows the grey target."
    return canvas.plot(
        f"Classifier output, {origin(first)}",
        first.recording,
        hint,
        action=browsing.ACTION,
        about=paragraphs(
            "The coloured areas are the cued tasks. A decoder is causal if its output at any time "
            "uses only the signal up to that time, as it must to give live feedback.",
            *_about_causality([out for out in outs if out.causal]),
        ),
        table=lambda: stack_tables(tables),
        notes=_about_causality([out for out in outs if not out.causal]),
    )
