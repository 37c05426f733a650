"""Classifier output aligned on the cue, and how good it is at each moment."""

import numpy as np

from bcidash._errors import unusable
from bcidash.analysis.intervals import mean_interval
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import scores
from bcidash.decoding.scoring.wording import criterion, origin
from bcidash.decoding.timeline import Aligned, as_trials
from bcidash.plots._canvas import Canvas
from bcidash.plots._output import Decodings, class_names, listed, output_label, reach
from bcidash.plots._plot import Plot, PlotFunction, Spec, Table, clickable, stacked
from bcidash.plots._style import class_colour, decoder_colour, line, ribbon, time_title
from bcidash.plots._trials import class_images

_MOST_TIMES = 300


def _trials(out: Decoding) -> Aligned:
    found = as_trials(out)
    if not len(found.labels):
        cause = "it has no cues to align the output on"
        raise unusable(out.recording, cause, "Put its true labels beside it")
    return found


def _by_class(out: Decoding) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    found = _trials(out)
    keep = slice((len(found.times) - 1) % (step := -(-len(found.times) // _MOST_TIMES)), None, step)
    labels = [label for label in (-1, 1) if label in found.labels] or [0]
    images = {class_names(out)[y]: found.output[found.labels == y][:, keep] for y in labels}
    return found.times[keep], images


def _of_class(out: Decoding, name: str, values: np.ndarray | None) -> np.ndarray | None:
    """From a value for each trial, those of one class. A stream's cues have none."""
    if out.is_stream or values is None:
        return None
    label = next(label for label, own in class_names(out).items() if own == name)
    return values[out.truth == label]


def _mode(times: np.ndarray) -> str:
    return "lines" if len(times) > 1 else "markers"


@PlotFunction
def aligned_output(out: Decoding) -> Plot:
    """The mean output of each class through the trial, with 95 % intervals.

    Parameters
    ----------
    out
        From `decode`, `cross_validate` or `read_result`.

    Returns
    -------
    plotly.graph_objects.Figure
        A line and a band for each class, against seconds from the cue.

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-4", simulated=True), decoder="baseline")
    >>> bcidash.plots.aligned_output(out).layout.title.text
    'Mean output by class: baseline'
    """
    (times, images), parts = _by_class(out), list[Table]()
    canvas = Canvas(time_title(out.paradigm), output_label(out), height=330)
    for name, values in images.items():
        with np.errstate(invalid="ignore"):
            mean = np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)
        bounds = mean_interval(values, _of_class(out, name, out.bundles))
        colour, legend = class_colour(name, out.classes), f"{name} ({len(values)} trials)"
        canvas.add(ribbon(times, bounds, legend, colour))
        canvas.add(line(times, mean, legend, colour, mode=_mode(times)))
        columns = {"class": name, "time_s": times, "mean_output": mean}
        parts.append(columns | {"low_95": bounds[0], "high_95": bounds[1]})
    canvas.rule(y=0)
    if times[0] < 0 < times[-1]:
        canvas.rule(x=0)
    return canvas.plot(
        f"Mean output by class: {out.name}",
        out.recording,
        "The sooner and wider the classes part, the better. Bands are 95 % intervals over trials, "
        "for each moment on its own.",
        table=lambda: stacked(parts),
    )


@PlotFunction
def output_images(out: Decoding) -> Plot:
    """The output of every trial, as an image for each class.

    Parameters
    ----------
    out
        From `decode`, `cross_validate` or `read_result`.

    Returns
    -------
    plotly.graph_objects.Figure
        For each class, an image of (trials, times).

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-4", simulated=True), decoder="baseline")
    >>> [trace.type for trace in bcidash.plots.output_images(out).data]
    ['heatmap', 'heatmap']
    """
    times, images = _by_class(out)
    x_title = time_title(out.paradigm)
    canvas = class_images(out.classes, images, times, x_title, output_label(out), reach(out))
    hint = f"Blue speaks for {out.classes[0]} and red for {out.classes[1]}: a row of the wrong "
    hint += "colour is a mistake."
    rows = [_of_class(out, name, out.rows) for name in images]
    if rows[0] is not None:
        for number, own in enumerate(rows):
            canvas.data[number] = clickable(canvas.data[number], rows={"trial": own})
        hint += " Click a row to see its signal."
    parts = [
        {"class": name, "row": np.arange(1, len(v) + 1)[:, None], "time_s": times, "output": v}
        for name, v in images.items()
    ]
    return canvas.plot(
        f"Output of every trial: {out.name}",
        out.recording,
        hint,
        table=lambda: stacked(parts),
    )


@PlotFunction
def information(outs: Decodings) -> Plot:
    """Error and mutual information through the trial, with the score marked.

    The information is ½ log₂(1 + SNR), as in the Graz data sets' competitions.

    Parameters
    ----------
    outs
        From `decode`, `cross_validate` or `read_result`: one, or a list for the same data.

    Returns
    -------
    plotly.graph_objects.Figure
        Error in percent above and information in bit below, against seconds from the cue.

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-4", simulated=True), decoder="baseline")
    >>> bcidash.plots.information(out).layout.yaxis.title.text
    'Error (%)'
    """
    outs, parts = listed(outs), list[Table]()
    first, facts = outs[0], outs[0].paradigm
    canvas = Canvas(time_title(facts), titles=("", ""), columns=1, height=400)
    canvas.axis("y")["title"]["text"], canvas.axis("y")["rangemode"] = "Error (%)", "tozero"
    canvas.axis("y", 1)["title"]["text"] = "Mutual information (bit)"
    for out in outs:
        found, colour = _trials(out), decoder_colour(out)
        if not (-1 in found.labels and 1 in found.labels):
            cause = "error and information need labelled trials of both classes"
            raise unusable(out.recording, cause, "Put the true labels beside it, or cross-validate")
        curves = scores.curves(found.output[found.labels != 0], found.labels[found.labels != 0])
        times, error, mi = found.times, 100 * curves.error, np.nan_to_num(curves.mi, posinf=np.nan)
        canvas.add(line(times, error, out.name, colour, 1.6, mode=_mode(times)))
        canvas.add(line(times, mi, out.name, colour, 1.6, mode=_mode(times)), 1)
        parts.append({"decoder": out.name, "time_s": times, "error_percent": error, "mi_bit": mi})
        figures = out.figures or {}
        dot: Spec = {"marker": {"size": 9}, "showlegend": False}
        if "steepness" in figures:
            at = figures["steepness_time"]
            slope = line([0, at], [0, at * figures["steepness"]], out.name, colour, 1, **dot)
            slope |= {"mode": "lines+markers", "marker": {"size": [0, 9]}}
            canvas.add(slope | {"line": slope["line"] | {"dash": "dot"}}, 1)
        elif "accuracy" in figures:
            canvas.add(line(times[-1:], error[-1:], out.name, colour, mode="markers", **dot))
    canvas.rule(y=50)
    for cell in canvas.cells:
        if facts.scored:
            canvas.shade(facts.scored, cell, "" if cell else "scored")
    marked = {
        "mse": "Error here counts signs; information also rises if classes part the wrong way.",
        "accuracy": "The dot marks it.",
    }
    slope_hint = "It is the slope of the dotted line."
    return canvas.plot(
        f"Error and information over time, {origin(first)}",
        first.recording,
        f"{criterion(facts)} {marked.get(facts.criterion, slope_hint)}",
        table=lambda: stacked(parts),
    )
