"""Classifier output played back as feedback."""

import numpy as np

from bcidash.decoding.result import Decoding
from bcidash.decoding.timeline import as_stream
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import shortened
from bcidash.plots._output import output_label, reach, seams
from bcidash.plots._plot import Plot, PlotFunction, Spec, text
from bcidash.plots._style import INK, class_colour, line, pale

_REPLAY_FRAMES, _REPLAY_SHOWN = 10, 200


@PlotFunction
def replay(out: Decoding, time: float | None = None) -> Plot:
    """The feedback cursor at one moment, and the output that led up to it.

    Parameters
    ----------
    out
        From `decode`, `cross_validate` or `read_result`.
    time
        Seconds, as in `output`; by default, the end of the fourth cue.

    Returns
    -------
    plotly.graph_objects.Figure
        The cursor above, and its recent past below. In a widget it can be played.

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-4", simulated=True), decoder="baseline")
    >>> bcidash.plots.replay(out, 2.4).layout.annotations[-1].text
    '2.40 s'
    """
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
    first, second = map(text, shortened(out.classes))
    sides = {"tickvals": [-end, 0, end], "ticktext": [first, "0", second]}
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
            fill = {
                "fill": "tozeroy",
                "fillcolor": pale(colour),
                "line": {"shape": "hv", "width": 0},
            }
            follow(line(past, [], f"target: {name}", colour, 0) | fill, cued * cue * end, 0)
            arrow = {"symbol": "triangle-left" if label < 0 else "triangle-right", "size": 26}
            goal = {"mode": "markers", "marker": arrow | {"color": colour}, "showlegend": False}
            follow(
                line([], [0], name, colour) | goal, np.where(cued, label * end * 1.05, np.nan), 1
            )
    trail = values.copy()
    trail[np.searchsorted(times, seams(out)).clip(max=len(trail) - 1)] = np.nan
    follow(line(past, [], out.name, INK), trail, 0)
    bar = {"type": "bar", "orientation": "h", "y": [0], "width": 1, "marker": {"color": INK}}
    follow(bar, values, 1)
    canvas.rule(y=0)
    canvas.label(f"{times[frame]:.2f} s", 1, 1, 1, on="domain", xanchor="right", yanchor="bottom")
    motion = {"times": times, "frame": frame, "speed": 0.2 if slow else 2, "suffix": " s"}
    return canvas.plot(
        "Replay",
        out.recording,
        "The bar is the output, shown as feedback would be; the arrow is the target. "
        f"It plays at {'a fifth of' if slow else 'twice'} real speed.",
        table=lambda: {"time_s": times, "output": values, "cue": cue},
        motion=motion | {"tracks": tracks, "argument": "time"},
    )
