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
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Spec, Table, stacked, text
from bcidash.plots._style import INK, MUTED, class_colour, decoder_colour, line, pale
from bcidash.recording import UNLABELLED

Decodings = Decoding | Sequence[Decoding]
_REPLAY_FRAMES, _REPLAY_SHOWN = 10, 200
_MOST_CUES = 100


def listed(outs: Decodings) -> list[Decoding]:
    return [outs] if isinstance(outs, Decoding) else list(outs)


def class_names(out: Decoding) -> dict[int, str]:
    return {-1: out.classes[0], 1: out.classes[1], 0: UNLABELLED}


def output_label(out: Decoding) -> str:
    return f"Output (− {out.classes[0]}, + {out.classes[1]})"


@per_decoding
def reach(out: Decoding) -> float:
    """1, unless the output is on a larger scale."""
    return max(float(np.abs(np.nan_to_num(out.output)).max(initial=0)), 1.0)


@per_decoding
def _whole(out: Decoding) -> tuple[np.ndarray, np.ndarray]:
    at, values = thin(as_stream(out).output)
    return at / as_stream(out).sfreq, values / reach(out)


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
    """The output of one or more decoders in `window` (seconds), over the cues and the target."""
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
    parts = list[Table]()
    if out.n_scored:
        x, y = _part(out.recording, stream, stream.target, window)
        trace = line(x, y, "target", MUTED, 3.5, opacity=0.9)
        if out.paradigm.criterion == "accuracy":
            trace |= {"mode": "markers", "marker": {"size": 9, "color": MUTED, "symbol": "diamond"}}
        if not crowded:
            canvas.add(trace)
        parts.append({"series": "target", "time_s": x, "value": y})
    for one in reversed(outs):
        x, y = _part(one.recording, as_stream(one), as_stream(one).output, window)
        canvas.add(line(x, y, one.name, decoder_colour(one), 1.7 if one is out else 1.2))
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
    )


@PlotFunction
def replay(out: Decoding, time: float | None = None) -> Plot:
    """The feedback cursor at `time` (seconds, as in `output`), and the moments before it."""
    stream, slow = as_stream(out), np.ptp(out.paradigm.window) < 1.5
    step = max(round(stream.sfreq / _REPLAY_FRAMES / (10 if slow else 1)), 1)
    times = np.arange(0, len(stream.output), step) / stream.sfreq
    cue = np.zeros(len(times), "f4")
    for (start, stop), label in zip(
        np.searchsorted(times, stream.cues), stream.labels, strict=True
    ):
        cue[start:stop] = label
    values = stream.output[::step].astype("f4")
    if time is None:
        cues = stream.cues[stream.labels != 0][:4]
        time = cues[-1] @ [0.05, 0.95] if len(cues) else 20
    frame, end = int(np.abs(times - time).argmin()), reach(out)
    past = (np.arange(_REPLAY_SHOWN) + 1 - _REPLAY_SHOWN) * step / stream.sfreq

    canvas, tracks = Canvas("Time before now (s)", output_label(out), height=340), list[Spec]()
    canvas.axis("x").update(range=[past[0], 0], fixedrange=True)
    canvas.axis("y").update(domain=[0, 0.66], range=[-1.05 * end, 1.05 * end], fixedrange=True)
    canvas.add_axes(1, (0, 1), (0.82, 1))
    sides = {
        "tickvals": [-end, 0, end],
        "ticktext": [text(out.classes[0]), "0", text(out.classes[1])],
    }
    canvas.axis("x", 1).update(sides, range=[-1.12 * end, 1.12 * end], fixedrange=True)
    canvas.axis("y", 1).update(visible=False, range=[-1, 1], fixedrange=True)

    def follow(trace: Spec, series: np.ndarray, cell: int) -> None:
        """Show the last values of `series` in the lower cell, or its present one in the upper."""
        size, key = (1, "x") if cell else (_REPLAY_SHOWN, "y")
        padded = np.pad(series.astype("f4"), (size - 1, 0), constant_values=np.nan)
        still = {key: padded[frame : frame + size], "hoverinfo": "skip", "hovertemplate": ""}
        number = canvas.add(trace | still, cell)
        tracks.append({"trace": number, "set": [key], "values": padded, "size": size, "stride": 1})

    for label, name in zip((-1, 1), out.classes, strict=True):
        colour, cued = class_colour(name, out.classes), cue == label
        if cued.any():
            fill = {"fill": "tozeroy", "fillcolor": pale(colour)}
            follow(line(past, [], f"cue: {name}", colour, 0) | fill, cued * cue * end, 0)
            arrow = {"symbol": "triangle-left" if label < 0 else "triangle-right", "size": 26}
            goal = {"mode": "markers", "marker": arrow | {"color": colour}, "showlegend": False}
            follow(
                line([], [0], name, colour) | goal, np.where(cued, label * end * 1.05, np.nan), 1
            )
    follow(line(past, [], out.name, INK), values, 0)
    bar = {"type": "bar", "orientation": "h", "y": [0], "width": 1, "marker": {"color": INK}}
    follow(bar, values, 1)
    canvas.rule(y=0)
    canvas.label(f"{times[frame]:.2f} s", 1, 1, 1, on="domain", xanchor="right", yanchor="bottom")
    motion = {"times": times, "frame": frame, "speed": 0.2 if slow else 2, "suffix": " s"}
    return canvas.plot(
        "Replay",
        out.recording,
        "The bar is the feedback that this decoder would have given; the arrow is the cue. "
        f"It plays at {'a fifth of' if slow else 'twice'} real speed.",
        table=lambda: {"time_s": times, "output": values, "cue": cue},
        motion=motion | {"tracks": tracks, "argument": "time"},
    )
