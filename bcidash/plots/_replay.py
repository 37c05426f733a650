"""A decoder's output played back as feedback."""

import numpy as np

from bcidash.decoding.result import Decoding
from bcidash.decoding.timeline import Stream, as_stream
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import class_label, map_titles
from bcidash.plots._output import break_times, output_limit, output_title
from bcidash.plots._plot import Plot, PlotFunction, Spec, escape
from bcidash.plots._style import INK, NO_HOVER, class_colours, line, markers, translucent

#: Frames for each second of the recording; ten times as many for trials under `_SHORT_TRIAL` s.
_FRAME_RATE = 10
_SHORT_TRIAL = 1.5
#: The number of past frames that are shown.
_HISTORY_FRAMES = 200
# The two cells.
_HISTORY = 0
_CURSOR = 1


def _cue_signs(stream: Stream, times: np.ndarray) -> np.ndarray:
    """Return the sign of the cued class at each of `times`, or 0 outside a cue."""
    signs = np.zeros(len(times), np.float32)
    for (start, stop), sign in zip(np.searchsorted(times, stream.cues), stream.labels, strict=True):
        signs[start:stop] = sign
    return signs


def _default_time(stream: Stream) -> float:
    """Return a time just before the end of the fourth labelled cue."""
    cues = stream.cues[stream.labels != 0][:4]
    return float(cues[-1] @ [0.05, 0.95]) if len(cues) else 20.0


def _empty_canvas(out: Decoding, history_seconds: float) -> Canvas:
    """Return a cell for the recent output, under one for the cursor."""
    limit = output_limit(out)
    canvas = Canvas("Time before now (s)", output_title(out), height=340)
    canvas.axis("x").update(range=[-history_seconds, 0], fixedrange=True)
    canvas.axis("y").update(domain=[0, 0.66], range=[-1.05 * limit, 1.05 * limit], fixedrange=True)
    canvas.horizontal_line(0)
    canvas.add_axes(_CURSOR, (0, 1), (0.82, 1))
    first, second = map(escape, map_titles(out.classes, out.classes))
    canvas.axis("x", _CURSOR).update(
        tickvals=[-limit, 0, limit],
        ticktext=[first, "0", second],
        range=[-1.12 * limit, 1.12 * limit],
        fixedrange=True,
    )
    canvas.axis("y", _CURSOR).update(visible=False, range=[-1, 1], fixedrange=True)
    return canvas


def _add_moving(canvas: Canvas, trace: Spec, series: np.ndarray, cell: int, frame: int) -> Spec:
    """Draw `series` at `frame`, and return the track that plays it.

    The history cell shows its last values as y, and the cursor cell its present value as x.
    """
    size = _HISTORY_FRAMES if cell == _HISTORY else 1
    axis = "y" if cell == _HISTORY else "x"
    padded = np.pad(series.astype(np.float32), (size - 1, 0), constant_values=np.nan)
    number = canvas.add(trace | {axis: padded[frame : frame + size]} | NO_HOVER, cell)
    return {"trace": number, "set": [axis], "values": padded, "size": size, "stride": 1}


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
    stream = as_stream(out)
    is_short = np.ptp(out.paradigm.window) < _SHORT_TRIAL
    step = max(round(stream.sfreq / _FRAME_RATE / (10 if is_short else 1)), 1)
    times = np.arange(0, len(stream.output), step) / stream.sfreq
    values = stream.output[::step].astype(np.float32)
    cue_signs = _cue_signs(stream, times)
    frame = int(np.abs(times - (_default_time(stream) if time is None else time)).argmin())
    past = np.arange(1 - _HISTORY_FRAMES, 1) * step / stream.sfreq

    canvas = _empty_canvas(out, -past[0])
    colours = class_colours(out.classes, out.all_classes)
    tracks = []
    for sign, name in zip((-1, 1), out.classes, strict=True):
        is_cued = cue_signs == sign
        if not is_cued.any():
            continue
        colour = colours[name]
        goal = sign * output_limit(out)
        target = line(past, [], f"target: {class_label(name)}", colour, 0, line={"shape": "hv"})
        target |= {"fill": "tozeroy", "fillcolor": translucent(colour)}
        tracks.append(_add_moving(canvas, target, is_cued * goal, _HISTORY, frame))
        symbol = "triangle-left" if sign < 0 else "triangle-right"
        arrow = markers([], [0], name, colour, {"symbol": symbol, "size": 26}, showlegend=False)
        position = np.where(is_cued, 1.05 * goal, np.nan)
        tracks.append(_add_moving(canvas, arrow, position, _CURSOR, frame))
    history = values.copy()
    history[np.searchsorted(times, break_times(out)).clip(max=len(history) - 1)] = np.nan
    tracks.append(_add_moving(canvas, line(past, [], out.name, INK), history, _HISTORY, frame))
    bar = {"type": "bar", "orientation": "h", "y": [0], "width": 1, "marker": {"color": INK}}
    tracks.append(_add_moving(canvas, bar, values, _CURSOR, frame))
    moment = f"{times[frame]:.2f} s"
    canvas.label(moment, 1, 1, _CURSOR, on="domain", xanchor="right", yanchor="bottom")

    motion = {
        "times": times,
        "frame": frame,
        "speed": 0.2 if is_short else 2,
        "suffix": " s",
        "argument": "time",
        "tracks": tracks,
    }
    return canvas.plot(
        "Replay",
        out.recording,
        "The bar is the output, as a user would see it as feedback. The arrow is the target.",
        about="The lower panel shows the output up to the present moment. Playback runs at "
        f"{'one fifth of' if is_short else 'twice'} the real speed.",
        table=lambda: {"time_s": times, "output": values, "cue": cue_signs},
        motion=motion,
    )
