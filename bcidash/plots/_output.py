"""Classifier output over the recording, against the cues."""

from collections.abc import Sequence

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.traces import thin
from bcidash.analysis.trials import during
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring.wording import origin
from bcidash.decoding.timeline import Stream, as_stream, per_decoding
from bcidash.plots import _browsing as browsing
from bcidash.plots._names import shortened
from bcidash.plots._plot import Plot, PlotFunction, Spec, Table, stacked
from bcidash.plots._style import MUTED, class_colour, decoder_colour, line
from bcidash.recording import UNLABELLED

Decodings = Decoding | Sequence[Decoding]
_MOST_CUES = 100


def listed(outs: Decodings) -> list[Decoding]:
    return [outs] if isinstance(outs, Decoding) else list(outs)


def class_names(out: Decoding) -> dict[int, str]:
    return {-1: out.classes[0], 1: out.classes[1], 0: UNLABELLED}


def output_label(out: Decoding) -> str:
    first, second = shortened(out.classes)
    return f"Output (− {first}, + {second})"


@per_decoding
def reach(out: Decoding) -> float:
    """1, unless the output is on a larger scale."""
    return float(max(np.nanmax(out.output, initial=1), -np.nanmin(out.output, initial=-1)))


@per_decoding
def _whole(out: Decoding) -> tuple[np.ndarray, np.ndarray]:
    at, values = thin(as_stream(out).output)
    return at / as_stream(out).sfreq, values / reach(out)


def seams(out: Decoding) -> np.ndarray:
    """The seconds in `as_stream` at which one trial or run ends and the next begins."""
    if out.is_stream:
        return (out.breaks - 0.5) * out.times[1]
    stream = as_stream(out)
    length = len(stream.output) // len(out.output)
    return (length * np.arange(1, len(out.output)) - 0.5) / stream.sfreq


def causal_notes(outs: Sequence[Decoding]) -> list[str]:
    """What exactly is causal about each, said once for those of which the same holds."""
    sentences = {one.name: one.causality or "It is not known to be causal." for one in outs}
    notes = []
    for sentence in dict.fromkeys(sentences.values()):
        names = [f"“{name}”" for name in sentences if sentences[name] == sentence]
        who = f"Each of {' and '.join(names)}" if names[1:] else f"Decoder {names[0]}"
        notes.append(who + sentence.removeprefix("It"))
    return notes


def first_window(outs: Sequence[Decoding]) -> Interval:
    """About a dozen trials, from the first that has a label and an answer of every decoder."""
    out, start, length = outs[0], 0.0, 120.0
    if not out.is_stream:
        trial = float(np.ptp(out.paradigm.window))
        answers = [o.output.any(axis=-1) for o in outs if len(o.output) == len(out.output)]
        labelled = (out.truth != 0) | (not out.n_scored)
        start, length = trial * int(np.all([labelled, *answers], axis=0).argmax()), 12 * trial
    return round(start, 3), round(min(start + length, as_stream(out).duration), 3)


def _x_title(out: Decoding) -> str:
    return "Time (s)" if out.is_stream else "Trials laid end to end (s)"


def _part(
    name: str, stream: Stream, values: np.ndarray, window: Interval
) -> tuple[np.ndarray, ...]:
    start, stop = browsing.samples_in(name, window, stream.sfreq, len(values))
    at, thinned = thin(values[start:stop], start)
    return at / stream.sfreq, thinned


@PlotFunction
def output(outs: Decodings, window: Interval | None = None) -> Plot:
    """The output of decoders along the recording, over the cues and the target.

    Trials are laid end to end, each with a line of its own.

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
    outs = listed(outs)
    out, stream = outs[0], as_stream(outs[0])
    window, marks = window or first_window(outs), list[Spec]()
    canvas = browsing.browser(_x_title(out), output_label(out), window, stream.duration, 400)
    end = 1.08 * max(map(reach, outs))
    canvas.axis("y")["range"] = [-end, end]
    for label, name in class_names(out).items():
        cues, colour = stream.cues[stream.labels == label], class_colour(name, out.classes)
        browsing.add_spans(canvas, cues, window, name, colour)
        marks.append(browsing.ticks(cues[:, 0], name, colour))
    # Hundreds of slivers would only blur the cues, and slow the drawing.
    crowded = np.count_nonzero(during(stream.cues[:, 0], window)) > _MOST_CUES
    unscored = stream.unscored
    if crowded:
        unscored = unscored[np.diff(unscored).ravel() > np.ptp(window) / 200]
    browsing.add_spans(canvas, unscored, window, "not scored", MUTED, 0.25)
    parts, breaks = list[Table](), browsing.seams_in(seams(out), window)
    browsing.mark_seams(canvas, breaks)

    def drawn(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if len(breaks) and len(x) > 1 and np.ptp(x) * stream.sfreq > len(x):
            # Thinned to pairs of extremes, and a pair on a seam has one from each side.
            pairs = np.rint(np.interp(breaks, x, np.arange(len(x)))).astype(int) // 2
            y = np.where(np.isin(np.arange(len(x)) // 2, pairs), np.nan, y)
        return browsing.parted(x, x, breaks), browsing.parted(y, x, breaks)

    if out.n_scored:
        x, y = _part(out.recording, stream, stream.target, window)
        trace = line(*drawn(x, y), "target", MUTED, 3.5, opacity=0.9)
        if out.paradigm.criterion == "accuracy":
            trace |= {"mode": "markers", "marker": {"size": 9, "color": MUTED, "symbol": "diamond"}}
        if not crowded:
            canvas.add(trace)
        parts.append({"series": "target", "time_s": x, "value": y})
    for one in reversed(outs):
        x, y = _part(one.recording, as_stream(one), as_stream(one).output, window)
        canvas.add(line(*drawn(x, y), one.name, decoder_colour(one), 1.7 if one is out else 1.2))
        parts.append({"series": one.name, "time_s": x, "value": y})
    canvas.rule(y=0)
    browsing.add_overview(canvas, *_whole(out), marks)
    goal = "It should follow the target" if out.n_scored else "No labels are known for these data"
    goal = "Zoom in to see the target and the transients" if crowded and out.n_scored else goal
    return canvas.plot(
        f"Classifier output, {origin(out)}",
        out.recording,
        f"{goal}. Drag to zoom, double-click for all of it, or click the strip on top to jump.",
        table=lambda: stacked(parts),
        notes=causal_notes(outs),
    )
