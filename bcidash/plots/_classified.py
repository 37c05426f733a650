"""What `classify` decided, trial by trial."""

from itertools import combinations

import numpy as np

from bcidash.core.errors import unusable
from bcidash.core.recording import UNLABELLED
from bcidash.core.trials import UNKNOWN
from bcidash.decoding.classification import Classification
from bcidash.decoding.pipelines.insight import Features, Points
from bcidash.decoding.scoring.wording import origin
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import class_label, map_titles, shortened
from bcidash.plots._plot import (
    Plot,
    PlotFunction,
    Spec,
    Table,
    clickable,
    escape,
    paragraphs,
    stack_tables,
)
from bcidash.plots._style import (
    INK,
    NO_HOVER,
    PAPER,
    class_colours,
    colour_scale,
    image,
    line,
    markers,
)

#: ColorBrewer's Blues, by Cynthia Brewer.
_BLUES = ("#f7fbff", "#9ecae1", "#08519c")
_MAX_MARKED_RUNS = 12
_CLICK = "Click a trial to see its signal."
_ABOUT_HELD_OUT = "Each trial was classified by a model that was not trained on it."


def _class_names(res: Classification, labels: np.ndarray) -> np.ndarray:
    """Return the class name of each label."""
    return np.array([UNLABELLED if label == UNKNOWN else res.classes[label] for label in labels])


def _trial_numbers(trials: Classification | Points) -> np.ndarray:
    """Return the numbers, from 1, by which these trials are known in every plot."""
    indices = trials.trial_indices
    return (trials.rows if indices is None else indices) + 1


def _dot_size(n_dots: int) -> int:
    return 8 if n_dots < 150 else 6


def _trial_dots(
    res: Classification,
    trials: Classification | Points,
    x: np.ndarray,
    y: np.ndarray,
    marker: Spec,
    picks: Table | None = None,
) -> list[Spec]:
    """Return a trace for each true class, with a dot for each trial, which a click opens.

    `picks` is what a click tells apart from the trial.
    """
    colours = class_colours(res.classes, res.all_classes)
    names = _class_names(res, trials.labels)
    traces = []
    for name in (*res.classes, UNLABELLED):
        members = names == name
        if members.any():
            style = marker | {"size": _dot_size(len(names))}
            dots = markers(x[members], y[members], class_label(name), colours[name], style)
            dots["customdata"] = _trial_numbers(trials)[members]
            dots["hovertemplate"] = "Trial %{customdata}"
            traces.append(clickable(dots, points={"trial": trials.rows[members]} | (picks or {})))
    return traces


@PlotFunction
def confusion(res: Classification) -> Plot:
    """How often the trials of each true class were assigned to each class.

    Parameters
    ----------
    res
        From `classify`, with labelled trials.

    Returns
    -------
    plotly.graph_objects.Figure
        A matrix of (true, predicted) counts, shaded by their share of the true class.

    Examples
    --------
    >>> res = bcidash.classify(bcidash.example("ii-3", simulated=True), pipeline="csp-lda")
    >>> bcidash.plots.confusion(res).layout.yaxis.ticktext
    ('left', 'right')
    """
    if not res.n_scored:
        cause = "its test labels are missing, so the predictions cannot be checked"
        remedy = "Put the file with the labels in the same folder, or cross-validate"
        raise unusable(res.recording, cause, remedy)
    counts = res.confusion
    percent = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    n_classes = len(res.classes)
    places = list(range(n_classes))
    names = shortened(res.classes)

    cell_pixels = max(198 // n_classes, 62)
    side = n_classes * cell_pixels
    left = max(40 + 7 * max(map(len, names)), 76)
    bottom = 46 if 7 * max(map(len, names)) <= cell_pixels else 76  # for slanted labels
    canvas = Canvas("Predicted class", "True class", height=side + 6 + bottom)
    canvas.layout |= {"width": left + side + 6, "margin": {"l": left, "r": 6, "t": 6, "b": bottom}}
    canvas.add(image(places, places, percent, xgap=3, ygap=3) | NO_HOVER)
    scale = colour_scale(_BLUES)
    canvas.layout["coloraxis"] = {"colorscale": scale, "cmin": 0, "cmax": 100, "showscale": False}
    count_size = 22 if n_classes == 2 else 18
    for (true, predicted), count in np.ndenumerate(counts):
        share = percent[true, predicted]
        colour = "white" if share > 72 else "black"
        canvas.label(str(count), predicted, true, size=count_size, colour=colour, yshift=8)
        canvas.label(f"{share:.0f} %", predicted, true, size=12, colour=colour, yshift=-13)
    for name in "xy":
        canvas.axis(name).update(tickvals=places, ticktext=[*map(escape, names)], fixedrange=True)
        canvas.axis(name).update(showgrid=False, showline=False, ticks="")
    canvas.axis("x")["range"] = [-0.5, n_classes - 0.5]
    canvas.axis("y").update(range=[n_classes - 0.5, -0.5], automargin=True, ticklabelstandoff=5)

    classes = np.array(res.classes)
    table = {"true": classes[:, None], "predicted": classes}
    table |= {"trials": counts, "percent_of_true_class": percent}
    return canvas.plot(
        f"Confusion matrix: {res.name}",
        res.recording,
        "Trials on the diagonal were classified correctly.",
        caption=origin(res),
        about="Each cell gives the number of trials of one true class that were assigned to one "
        f"predicted class, and their percentage of that true class. {_ABOUT_HELD_OUT}",
        table=lambda: stack_tables([table]),
        warnings=list(res.warnings),
    )


def _mark_runs(canvas: Canvas, x: np.ndarray, runs: np.ndarray) -> None:
    """Name the runs, and draw a dotted line between them."""
    numbers = np.unique(runs)
    if not 1 < len(numbers) <= _MAX_MARKED_RUNS:
        return
    for run in numbers:
        of_run = x[runs == run]
        canvas.label(f"run {run + 1}", of_run.mean(), 1, yref="y domain", yanchor="top")
        if run != numbers[0]:
            canvas.vertical_line(of_run.min() - 0.5, dash="dot")


def _decision_axis(res: Classification) -> Canvas:
    """Return a canvas whose y is the decision value, which separates two classes at 0."""
    first, second = map_titles(res.classes, res.classes)
    canvas = Canvas("Trial", f"Decision (− {first}, + {second})", height=330)
    limit = 1.15 * float(np.abs(res.decision).max()) or 1.0
    canvas.axis("y")["range"] = [-limit, limit]
    canvas.horizontal_line(0)
    return canvas


def _class_axis(res: Classification) -> Canvas:
    """Return a canvas with a row for each predicted class."""
    n_classes = len(res.classes)
    canvas = Canvas("Trial", "Predicted class", height=130 + 40 * n_classes)
    canvas.axis("y").update(
        tickvals=list(range(n_classes)),
        ticktext=[*map(escape, shortened(res.classes))],
        range=[n_classes - 0.5, -0.9],
        fixedrange=True,
        automargin=True,
    )
    return canvas


@PlotFunction
def decisions(res: Classification) -> Plot:
    """The decision for each tested trial through the recording, with the errors marked.

    No trial's decision comes from a model that was trained on it.

    Parameters
    ----------
    res
        From `classify`.

    Returns
    -------
    plotly.graph_objects.Figure
        A dot for each trial in the colour of its true class, against its number, from 1. With two
        classes its height is the decision value, which is negative for the first class. With
        more, there is a row for each predicted class.

    Examples
    --------
    >>> res = bcidash.classify(bcidash.example("ii-3", simulated=True), pipeline="csp-lda")
    >>> [len(dots.x) for dots in bcidash.plots.decisions(res).data[:2]]
    [70, 70]
    """
    x = _trial_numbers(res)
    table = {"trial": x, "trial_index": res.trials, "time_s": res.onsets, "run": res.runs + 1}
    table |= {"true": res.truth, "predicted": res.predicted}
    about = _ABOUT_HELD_OUT
    if len(res.classes) == 2:
        canvas = _decision_axis(res)
        y = res.decision
        table["decision"] = res.decision
        hint = "Colour is the true class. The further from 0, the more confident the decision."
        hover = "Trial %{x}: %{y:.3~g}"
        if res.cross_validated:
            about += " Each fold has its own model, and therefore its own scale."
    else:
        canvas = _class_axis(res)
        y = res.predicted_labels
        for name, values in zip(res.classes, res.decision.T, strict=True):
            table[f"decision_{name}"] = values
        hint = "Colour is the true class, and the row is the predicted class. Errors are circled."
        hover = "Trial %{x}"

    for dots in _trial_dots(res, res, x, y, {}):
        canvas.add(dots | {"hovertemplate": hover})
    is_wrong = res.is_scored & (res.predicted != res.truth)
    if is_wrong.any():
        name = f"wrong ({is_wrong.sum()} of {res.n_scored})"
        ring = {"symbol": "circle-open", "size": _dot_size(len(x)) + 7, "line": {"width": 1.2}}
        canvas.add(markers(x[is_wrong], y[is_wrong], name, INK, ring) | NO_HOVER)
    canvas.axis("x")["showgrid"] = False
    canvas.count_axis("x", int(np.ptp(x)) + 1)
    _mark_runs(canvas, x, res.runs)
    return canvas.plot(
        f"Decisions on held-out trials: {res.name}",
        res.recording,
        hint,
        action=_CLICK,
        about=paragraphs(about, "Errors that gather in one part of the session may be drift."),
        table=lambda: table,
    )


def _zero_line(weights: np.ndarray, bias: float, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return points, (n, 2), at which `point @ weights + bias` is 0, across the box low to high."""
    # The geometry is in units of the box, with the origin at its centre.
    centre = (low + high) / 2
    size = high - low
    normal = weights * size
    if not normal.any():
        return np.empty((0, 2))
    nearest_point = -(centre @ weights + bias) * normal / (normal @ normal)
    direction = np.array([-normal[1], normal[0]]) / np.hypot(*normal)
    return centre + size * (nearest_point + np.outer(np.linspace(-1, 1, 401), direction))


def _boundaries(features: Features, low: np.ndarray, high: np.ndarray) -> Spec:
    """Return the lines between the regions in which LDA answers each class."""
    weights = np.asarray(features.weights)
    bias = np.asarray(features.bias)
    if weights.ndim == 1:  # with two classes, the first has a score of 0
        weights = np.array([np.zeros(2), weights])
        bias = np.array([0, bias])
    segments = [np.empty((0, 2))]
    for a, b in combinations(range(len(weights)), 2):
        points = _zero_line(weights[a] - weights[b], bias[a] - bias[b], low, high)
        # A tie between two classes is a boundary only where no third class beats them.
        points = points[np.isin((points @ weights.T + bias).argmax(axis=1), (a, b))]
        if len(points):
            segments.append(np.array([points[0], points[-1], [np.nan, np.nan]]))
    x, y = np.vstack(segments).T
    return line(x, y, "LDA on these two features", INK, 1.4, line={"dash": "dash"}) | NO_HOVER


@PlotFunction
def feature_scatter(res: Classification) -> Plot:
    """The trials in the pipeline's two strongest features, with linear boundaries.

    The features are those that best separate the training trials. The boundaries are those of LDA
    on these two alone; the pipeline may use more.

    Parameters
    ----------
    res
        From `classify`.

    Returns
    -------
    plotly.graph_objects.Figure
        The training trials, and beside them the test trials if there are any.

    Examples
    --------
    >>> res = bcidash.classify(bcidash.example("ii-3", simulated=True), pipeline="csp-lda")
    >>> [note.text for note in bcidash.plots.feature_scatter(res).layout.annotations]
    ['Training data', 'Test data']
    """
    features = res.features
    if features is None:
        cause = f"{res.name!r} does not have two features that can be shown"
        raise unusable(res.recording, cause, "Choose a pipeline such as 'csp-lda'")
    parts = {"Training data": features.train}
    if features.test is not None:
        parts["Test data"] = features.test
    all_values = np.vstack([points.values for points in parts.values()])
    padding = np.ptp(all_values, axis=0) / 16 + 1e-9
    low = all_values.min(axis=0) - padding
    high = all_values.max(axis=0) + padding
    final = res.final
    has_two_recordings = final and final.test and final.test.rec is not final.train.rec

    canvas = Canvas(*features.names, titles=list(parts), height=350)
    marker = {"opacity": 0.8, "line": {"color": PAPER, "width": 0.5}}
    tables = []
    for cell, (part, points) in enumerate(parts.items()):
        x, y = points.values.T
        picks = {"part": ["test" if cell else "train"]} if has_two_recordings else None
        for dots in _trial_dots(res, points, x, y, marker, picks):
            canvas.add(dots, cell)
        canvas.add(_boundaries(features, low, high), cell)
        for name, start, stop in zip("xy", low.tolist(), high.tolist(), strict=True):
            canvas.axis(name, cell)["range"] = [start, stop]
        table = {"part": part, "trial": _trial_numbers(points)}
        table["class"] = _class_names(res, points.labels)
        tables.append(table | dict(zip(features.names, (x, y), strict=True)))
    return canvas.plot(
        f"The two strongest features: {res.name}",
        res.recording,
        "Each dot is a trial. The classes separate better in training trials than in new ones.",
        action=_CLICK,
        about="These are the two features that best separate the classes in the training trials. "
        "They were fitted to those trials, so the separation there is optimistically biased. The "
        "pipeline itself may use more features.",
        table=lambda: stack_tables(tables),
    )
