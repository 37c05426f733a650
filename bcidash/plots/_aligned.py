"""A decoder's output aligned on the cue, and how good it is at each moment."""

import math

import numpy as np

from bcidash.analysis.intervals import mean_interval
from bcidash.core.errors import plural, unusable
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import scores
from bcidash.decoding.scoring.wording import criterion, origin
from bcidash.decoding.timeline import Aligned, as_trials
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import class_label, shortened
from bcidash.plots._output import Decodings, as_list, names_by_sign, output_limit, output_title
from bcidash.plots._plot import Plot, PlotFunction, Table, clickable, paragraphs, stack_tables
from bcidash.plots._style import (
    class_colours,
    confidence_band,
    line,
    markers,
    result_colour,
    time_title,
)
from bcidash.plots._trials import class_images

_MAX_TIME_POINTS = 300
# The cells of `information`.
_ERROR = 0
_INFORMATION = 1
_HOW_THE_SCORE_SHOWS = {
    "mse": "The error here counts only the sign of the output. The information also rises if the "
    "classes separate in the wrong direction.",
    "accuracy": "The dot marks that score.",
    "steepness": "That score is the slope of the dotted line.",
    "mi_ratio": "That score is the slope of the dotted line.",
}


def _aligned_trials(out: Decoding) -> Aligned:
    aligned = as_trials(out)
    if not len(aligned.labels):
        cause = "it has no cues on which to align the output"
        raise unusable(out.recording, cause, "Put the file with its true labels in the same folder")
    return aligned


def _trials_by_sign(out: Decoding) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Return some of the times, and the output then, (n_trials, n_times), by the label's sign."""
    aligned = _aligned_trials(out)
    step = math.ceil(len(aligned.times) / _MAX_TIME_POINTS)
    kept = slice((len(aligned.times) - 1) % step, None, step)  # always keeps the last time
    signs = [sign for sign in (-1, 1) if sign in aligned.labels] or [0]
    outputs = {sign: aligned.output[aligned.labels == sign][:, kept] for sign in signs}
    return aligned.times[kept], outputs


def _mode(times: np.ndarray) -> str:
    """Return how to draw a curve, which may consist of a single point."""
    return "lines" if len(times) > 1 else "markers"


@PlotFunction
def aligned_output(out: Decoding) -> Plot:
    """The mean output of each class through the trial, with 95 % confidence intervals.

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
    times, outputs = _trials_by_sign(out)
    colours = class_colours(out.classes, out.all_classes)
    canvas = Canvas(time_title(out.paradigm), output_title(out), height=330)
    tables: list[Table] = []
    for sign, values in outputs.items():
        name = names_by_sign(out)[sign]
        with np.errstate(invalid="ignore"):
            mean = np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0)
        groups = None if out.is_stream or out.groups is None else out.groups[out.truth == sign]
        bounds = mean_interval(values, groups)
        legend = f"{class_label(name)} ({plural(len(values), 'trial')})"
        canvas.add(confidence_band(times, bounds, legend, colours[name]))
        canvas.add(line(times, mean, legend, colours[name], mode=_mode(times)))
        table = {"class": name, "time_s": times, "mean_output": mean}
        tables.append(table | {"low_95": bounds[0], "high_95": bounds[1]})
    canvas.horizontal_line(0)
    canvas.mark_cue(times)
    return canvas.plot(
        f"Mean output by class: {out.name}",
        out.recording,
        "The earlier and further the two lines separate, the better the decoder.",
        about="Each line is the mean output over the trials of one class. The bands are 95 % "
        "confidence intervals over trials, for each time point separately.",
        table=lambda: stack_tables(tables),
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
    times, outputs = _trials_by_sign(out)
    images = {names_by_sign(out)[sign]: values for sign, values in outputs.items()}
    x_title = time_title(out.paradigm)
    canvas = class_images(out.classes, images, times, x_title, output_title(out), output_limit(out))
    if not out.is_stream:  # the cues of a stream are no trials that Signals could open
        for cell, sign in enumerate(outputs):
            rows = out.rows[out.truth == sign]
            canvas.data[cell] = clickable(canvas.data[cell], rows={"trial": rows})
    tables = []
    for name, values in images.items():
        row_numbers = np.arange(1, len(values) + 1)[:, None]
        tables.append({"class": name, "row": row_numbers, "time_s": times, "output": values})
    first, second = map(class_label, shortened(out.classes))
    return canvas.plot(
        f"Output of every trial: {out.name}",
        out.recording,
        f"Each row is one trial. Blue is an output for {first}, and red for {second}.",
        action="" if out.is_stream else "Click a row to see its signal.",
        about="The trials are sorted by their true class, so a row in the other class's colour is "
        "an error. Within a class they are in the order of the recording, from the bottom up.",
        table=lambda: stack_tables(tables),
    )


def _draw_curves(canvas: Canvas, out: Decoding) -> Table:
    """Draw one decoder's error and information with its score, and return their table."""
    aligned = _aligned_trials(out)
    if not (-1 in aligned.labels and 1 in aligned.labels):
        cause = "error and information need labelled trials of both classes"
        remedy = "Put the file with the true labels in the same folder, or cross-validate"
        raise unusable(out.recording, cause, remedy)
    is_labelled = aligned.labels != 0
    curves = scores.curves(aligned.output[is_labelled], aligned.labels[is_labelled])
    times = aligned.times
    error = 100 * curves.error
    bits = np.nan_to_num(curves.mi, posinf=np.nan)
    colour = result_colour(out)
    canvas.add(line(times, error, out.name, colour, 1.6, mode=_mode(times)), _ERROR)
    canvas.add(line(times, bits, out.name, colour, 1.6, mode=_mode(times)), _INFORMATION)

    figures = out.figures or {}
    if "steepness" in figures:
        time = figures["steepness_time"]
        y = [0, time * figures["steepness"]]
        slope = line([0, time], y, out.name, colour, 1, line={"dash": "dot"})
        canvas.add(slope | {"mode": "lines+markers", "marker": {"size": [0, 9]}}, _INFORMATION)
    elif "accuracy" in figures:
        canvas.add(markers(times[-1:], error[-1:], out.name, colour, {"size": 9}), _ERROR)
    return {"decoder": out.name, "time_s": times, "error_percent": error, "mi_bit": bits}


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
    outs = as_list(outs)
    first = outs[0]
    design = first.paradigm
    canvas = Canvas(time_title(design), titles=("", ""), columns=1, height=400)
    canvas.axis("y", _ERROR)["title"]["text"] = "Error (%)"
    canvas.axis("y", _ERROR)["rangemode"] = "tozero"
    canvas.axis("y", _INFORMATION)["title"]["text"] = "Mutual information (bit)"
    tables = [_draw_curves(canvas, out) for out in outs]
    canvas.horizontal_line(50, _ERROR)
    if design.scored:
        canvas.shade(design.scored, _ERROR, "scored")
        canvas.shade(design.scored, _INFORMATION)
    return canvas.plot(
        f"Error and information over time, {origin(first)}",
        first.recording,
        "Lower error and higher information are better. Guessing has an error of 50 %.",
        about=paragraphs(
            "The error is the percentage of trials in which the output has the wrong sign. The "
            "mutual information is ½ log₂(1 + SNR), where SNR is the output's signal-to-noise "
            "ratio.",
            f"{criterion(design)} {_HOW_THE_SCORE_SHOWS[design.criterion]}",
        ),
        table=lambda: stack_tables(tables),
    )
