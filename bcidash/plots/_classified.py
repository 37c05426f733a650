"""What `classify` decided, trial by trial."""

import numpy as np

from bcidash._errors import unusable
from bcidash.decoding.classification import Classification
from bcidash.decoding.pipelines.insight import Features, Points
from bcidash.decoding.scoring.wording import origin
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import shortened
from bcidash.plots._plot import Plot, PlotFunction, Spec, clickable, stacked, text
from bcidash.plots._style import INK, MUTED, PAPER, class_colour, image, line
from bcidash.recording import UNLABELLED

#: ColorBrewer's Blues, by Cynthia Brewer.
_BLUES = [[0, "#f7fbff"], [0.5, "#9ecae1"], [1, "#08519c"]]
_MOST_RUNS = 12


def _classes(res: Classification) -> dict[int, str]:
    return {-1: res.classes[0], 1: res.classes[1], 0: UNLABELLED}


def _dot_size(count: int) -> int:
    return 8 if count < 150 else 6


def _trial_dots(x: np.ndarray, y: np.ndarray, rows: np.ndarray, name: str, marker: Spec) -> Spec:
    """A dot for each of these rows of `Recording.trials`, which a click opens."""
    dots = line(x, y, name, marker["color"], mode="markers", marker=marker, customdata=rows + 1)
    return clickable(dots | {"hovertemplate": "Trial %{customdata}"}, points={"trial": rows})


@PlotFunction
def confusion(res: Classification) -> Plot:
    """How often each true class was given each answer.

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
        cause = "its test labels are not here, so right and wrong are unknown"
        raise unusable(res.recording, cause, "Put them beside it, or cross-validate")
    counts = res.confusion
    percent = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    canvas = Canvas("Predicted class", "True class", height=250)
    names = shortened(res.classes)
    left = max(40 + 7 * max(map(len, names)), 76)
    canvas.layout |= {"width": left + 204, "margin": {"l": left, "r": 6, "t": 6, "b": 46}}
    gaps = {"xgap": 3, "ygap": 3, "hoverinfo": "skip", "hovertemplate": ""}
    canvas.add(image([0, 1], [0, 1], percent, **gaps))
    canvas.layout["coloraxis"] = {"colorscale": _BLUES, "cmin": 0, "cmax": 100, "showscale": False}
    for (true, predicted), count in np.ndenumerate(counts):
        share = percent[true, predicted]
        colour = "white" if share > 72 else "black"
        canvas.label(str(count), predicted, true, size=22, colour=colour, yshift=8)
        canvas.label(f"{share:.0f} %", predicted, true, size=12, colour=colour, yshift=-14)
    for name, span in (("x", [-0.5, 1.5]), ("y", [1.5, -0.5])):
        canvas.axis(name).update(tickvals=[0, 1], ticktext=[*map(text, names)], range=span)
        canvas.axis(name).update(showgrid=False, showline=False, ticks="", fixedrange=True)
    canvas.axis("y").update(automargin=True, ticklabelstandoff=5)
    table = {"true": np.array(res.classes)[:, None], "predicted": np.array(res.classes)}
    table |= {"trials": counts, "percent_of_true_class": percent}
    return canvas.plot(
        f"Confusion matrix: {res.name}",
        res.recording,
        f"Trials, and their share of the true class, {origin(res)}. The diagonal is correct.",
        table=lambda: stacked([table]),
    )


@PlotFunction
def decisions(res: Classification) -> Plot:
    """Each tested trial's decision value through the recording, with the errors marked.

    No trial's value comes from a fit that saw it.

    Parameters
    ----------
    res
        From `classify`.

    Returns
    -------
    plotly.graph_objects.Figure
        A dot for each trial in the colour of its true class, against its place in the recording,
        from 1. Below 0 the answer is the first class.

    Examples
    --------
    >>> res = bcidash.classify(bcidash.example("ii-3", simulated=True), pipeline="csp-lda")
    >>> [len(dots.x) for dots in bcidash.plots.decisions(res).data[:2]]
    [70, 70]
    """
    first, second = shortened(res.classes)
    canvas = Canvas("Trial of the recording", f"Decision (− {first}, + {second})", height=330)
    numbers, size = res.rows + 1, _dot_size(len(res.rows))
    for label, name in _classes(res).items():
        if (own := res.labels == label).any():
            marker = {"color": class_colour(name, res.classes), "size": size}
            dots = _trial_dots(numbers[own], res.decision[own], res.rows[own], name, marker)
            canvas.add(dots | {"hovertemplate": "Trial %{x}: %{y:.3~g}"})
    wrong = (res.labels != 0) & (res.predicted != res.truth)
    if wrong.any():
        name = f"wrong ({wrong.sum()} of {res.n_scored})"
        ring = {"symbol": "circle-open", "size": size + 7, "color": INK, "line": {"width": 1.2}}
        rings = line(numbers[wrong], res.decision[wrong], name, INK, mode="markers", marker=ring)
        canvas.add(rings | {"hoverinfo": "skip", "hovertemplate": ""})
    end = 1.15 * float(np.abs(res.decision).max()) or 1.0
    canvas.axis("y")["range"] = [-end, end]
    canvas.axis("x").update(showgrid=False, tickformat="d")
    canvas.rule(y=0)
    _mark_runs(canvas, numbers, res.runs)
    table = {"trial": numbers, "trial_index": res.trials, "time_s": res.onsets, "run": res.runs + 1}
    table |= {"true": res.truth, "predicted": res.predicted, "decision": res.decision}
    hint = "Colour is the true class; the further from 0, the surer the answer. "
    if res.cross_validated:
        hint += "Each fold has a fit, and so a scale, of its own. "
    return canvas.plot(
        f"Decisions on held-out trials: {res.name}",
        res.recording,
        f"{hint}Click a trial to see its signal.",
        table=lambda: table,
    )


def _mark_runs(canvas: Canvas, numbers: np.ndarray, runs: np.ndarray) -> None:
    if not 1 < len(set(runs)) <= _MOST_RUNS:
        return
    for place, run in enumerate(np.unique(runs)):
        own = numbers[runs == run]
        canvas.label(f"run {run + 1}", own.mean(), 1, yref="y domain", yanchor="top")
        if place:
            edge = own.min() - 0.5
            canvas.shape(
                "line", (edge, edge), None, line={"color": MUTED, "width": 1, "dash": "dot"}
            )


def _boundary(found: Features, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """(2, 2) the x and the y of a piece of the boundary that crosses all of this box."""
    middle, size = (low + high) / 2, high - low
    normal = found.weights * size  # in units of the box, as is the rest
    if not normal.any():
        return np.full((2, 2), np.nan)
    foot = -(middle @ found.weights + found.bias) * normal / (normal @ normal)
    along = np.array([-normal[1], normal[0]]) / np.hypot(*normal)
    return (middle + size * (foot + np.outer([-1, 1], along))).T


@PlotFunction
def feature_scatter(res: Classification) -> Plot:
    """The trials in the pipeline's two strongest features, with a linear boundary.

    The features are those with the highest r² in the training trials. The boundary is LDA's in
    these two alone; the pipeline may use more.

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
    found = res.features
    if found is None:
        cause = f"{res.name!r} has no two features that can be shown"
        raise unusable(res.recording, cause, "Choose a pipeline such as 'csp-lda'")
    sets: dict[str, Points] = {"Training data": found.train}
    if found.test is not None:
        sets["Test data"] = found.test
    canvas = Canvas(*found.names, titles=list(sets), height=350)
    every = np.vstack([points.values for points in sets.values()])
    room = np.ptp(every, axis=0) / 16 + 1e-9
    low, high = every.min(axis=0) - room, every.max(axis=0) + room
    # With two recordings, a click must also say whose trial it is.
    one_recording = not res.final or not res.final.test or res.final.test.rec is res.final.train.rec
    parts = []
    for cell, (part, points) in enumerate(sets.items()):
        for label, name in _classes(res).items():
            if (own := points.labels == label).any():
                marker = {"color": class_colour(name, res.classes), "size": _dot_size(len(own))}
                marker |= {"opacity": 0.8, "line": {"color": PAPER, "width": 0.5}}
                x, y = points.values[own].T
                dots = _trial_dots(x, y, points.rows[own], name, marker)
                if not one_recording:
                    picks = {"trial": points.rows[own], "part": ["test" if cell else "train"]}
                    dots = clickable(dots, points=picks)
                canvas.add(dots, cell)
        x, y = _boundary(found, low, high)
        dashed = {"line": {"dash": "dash"}, "hoverinfo": "skip", "hovertemplate": ""}
        canvas.add(line(x, y, "LDA on these two", INK, 1.4, **dashed), cell)
        for axis, span in zip("xy", np.column_stack([low, high]).tolist(), strict=True):
            canvas.axis(axis, cell)["range"] = span
        names = [_classes(res)[label] for label in points.labels]
        columns = dict(zip(found.names, points.values.T, strict=True))
        parts.append({"part": part, "trial": points.rows + 1, "class": names} | columns)
    return canvas.plot(
        f"The two strongest features: {res.name}",
        res.recording,
        "They were fitted to the training trials, which therefore lie further apart than new ones "
        "do. Click a trial to see its signal.",
        table=lambda: stacked(parts),
    )
