"""Scores with their confidence intervals, each beside its own chance level."""

from collections.abc import Sequence

import numpy as np

from bcidash.core.errors import listed, unusable
from bcidash.decoding.classification import Classification
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import wording
from bcidash.decoding.scoring.comparison import in_words
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Spec, Table, escape, paragraphs, stack_tables
from bcidash.plots._style import MUTED, line, markers, result_colour

Scored = Decoding | Classification
#: A result's chance level for each figure; empty if they are not known.
Levels = dict[str, float]
_HOVER = {"hovertemplate": "%{x:.3~g}"}
_ABOUT_CHANCE = (
    "The chance level is the score that guessing exceeds in only 5 % of cases, found by shuffling "
    "the class labels. It is higher than the average score of guessing, especially with few trials."
)
_ABOUT_CONSTANT = "“constant 0” is the error of a decoder whose output is always 0."


def chance_marks(x: object, y: object, name: str, symbol: str, size: float) -> Spec:
    """Return a short line, "line-ns" or "line-ew", at each chance level."""
    marker = {"symbol": symbol, "size": size, "line": {"color": MUTED, "width": 2}}
    return markers(x, y, name, MUTED, marker)


def _guessing_to_perfect(key: str, n_classes: int) -> list[float]:
    """Return the average score of guessing and the best possible one, which an axis includes."""
    if key in ("accuracy", "balanced_accuracy"):
        return [1 / n_classes, 1]
    return {"kappa": [0.0, 1.0], "auc": [0.5, 1.0]}.get(key, [])


def _draw_figure(
    canvas: Canvas, cell: int, key: str, results: list[Scored], levels: list[Levels]
) -> None:
    """Draw one figure of all results, each in a row, with its interval and its chance level."""
    factor = wording.factor(key)
    rows = list(range(len(results)))
    chance = np.array([level.get(key, np.nan) for level in levels])
    in_range = [*_guessing_to_perfect(key, len(results[0].classes)), *chance]
    for row, result in enumerate(results):
        value = (result.figures or {})[key]
        bounds = np.array(result.intervals[key])
        colour = result_colour(result)
        canvas.add(line(factor * bounds, [row, row], result.name, colour) | _HOVER, cell)
        dot = markers([factor * value], [row], result.name, colour, {"size": 11})
        canvas.add(dot | _HOVER, cell)
        in_range += [value, *bounds]
    if np.isfinite(chance).any():
        name = wording.chance_name(results[0])
        canvas.add(chance_marks(factor * chance, rows, name, "line-ns", 17) | _HOVER, cell)
        words = name.split()[0] if cell else name
        canvas.label(words, factor * np.nanmean(chance), 1, cell, yref="paper", yanchor="bottom")

    low = factor * np.nanmin(in_range)
    high = factor * np.nanmax(in_range)
    padding = (high - low) / 16 + 1e-3
    x_axis = canvas.axis("x", cell)
    x_axis.pop("matches", None)
    x_axis.update(range=[low - padding, high + padding], fixedrange=True)
    x_axis["title"]["text"] = wording.axis_title(key)
    canvas.axis("y", cell).update(tickvals=rows, range=[len(rows) - 0.5, -0.5], fixedrange=True)


def _draw(results: list[Scored], levels: list[Levels], keys: list[str]) -> Canvas:
    """Draw a cell for each figure."""
    canvas = Canvas(titles=[""] * len(keys), height=76 + 30 * len(results), gap=0.05)
    for cell, key in enumerate(keys):
        _draw_figure(canvas, cell, key, results, levels)
    canvas.axis("y").update(ticktext=[escape(result.name) for result in results], automargin=True)
    canvas.layout["showlegend"] = False
    canvas.layout["margin"]["t"] = 20
    return canvas


def _chance_rows(results: list[Scored], levels: list[Levels], keys: list[str]) -> list[list[str]]:
    """Return one row if all results have the same chance levels, else one for each that has any."""
    name = wording.chance_name(results[0])
    cells = [[wording.number(key, level[key]) for key in keys] if level else [] for level in levels]
    if cells[0] and all(row == cells[0] for row in cells):
        return [[name, *cells[0]]]
    pairs = zip(results, cells, strict=True)
    return [[f"{name}, {result.name}", *row] for result, row in pairs if row]


def _table(heading: str, results: list[Scored], levels: list[Levels], keys: list[str]) -> Table:
    rows = [
        {
            heading.lower(): result.name,
            "basis": wording.basis(result),
            "figure": key,
            "value": (result.figures or {})[key],
            "low_95": result.intervals[key][0],
            "high_95": result.intervals[key][1],
            "chance": level.get(key, np.nan),
        }
        for result, level in zip(results, levels, strict=True)
        for key in keys
    ]
    return stack_tables(rows)


def _unanswered_trials(result: Scored) -> list[str]:
    """Say if a decoder gave no output in some trials, as one that learns as it goes does."""
    if not isinstance(result, Decoding) or result.is_stream:
        return []
    is_answered = result.output[result.truth != 0].any(axis=-1)
    if is_answered.all():
        return []
    return [
        f"{result.name} gives no answer in {np.count_nonzero(~is_answered)} of {len(is_answered)} "
        "trials. Each of them counts as half an error."
    ]


def _attributed(results: list[Scored], messages: list[Sequence[str]]) -> list[str]:
    """Give each message once, with the results that it is about unless it is about all of them."""
    names: dict[str, list[str]] = {}
    for result, own_messages in zip(results, messages, strict=True):
        for message in dict.fromkeys(own_messages):
            names.setdefault(message, []).append(result.name)
    return [
        message if len(about) == len(results) else f"{listed(about)}: {message}"
        for message, about in names.items()
    ]


def _notes(results: list[Scored], levels: list[Levels]) -> list[str]:
    """Compare the first result with the others, and say what is needed to read the scores."""
    first = results[0]
    notes = [in_words(first, other) for other in results[1:]]
    for result in results:
        notes += _unanswered_trials(result)
    caveats: list[Sequence[str]] = [
        [caveat for caveat in wording.caveats(result) if caveat not in result.warnings]
        for result in results
    ]
    notes += _attributed(results, caveats)
    for result, level in zip(results, levels, strict=True):
        if wording.basis(result) != wording.basis(first):
            notes.append(f"Unlike {first.name}, {result.name} was {wording.basis(result)}.")
        if result.chance_is_ready and not level:
            notes.append(
                f"{result.name} has no chance level, because it cannot be refitted to shuffled "
                "labels."
            )
    if waiting := [result.name for result in results if not result.chance_is_ready]:
        notes.append(f"No chance level yet for {listed(waiting)}, because it takes many refits.")
    return list(dict.fromkeys(filter(None, notes)))


def _hint(result: Scored) -> str:
    if result.is_stream:
        return "Lower is better. A useful decoder's whole bar lies to the left of “constant 0”."
    return "A dot to the right of the chance level is significantly better than guessing."


@PlotFunction
def scores(outs: Scored | Sequence[Scored], *, refit: bool = True) -> Plot:
    """Scores with their 95 % confidence intervals, each beside its own chance level.

    Parameters
    ----------
    outs
        One result or a list: either from `classify`, or from `decode`, `cross_validate` and
        `read_result`.
    refit
        Under cross-validation a chance level takes many refits. If False, only those that are
        already known are drawn.

    Returns
    -------
    plotly.graph_objects.Figure
        A row for each result. Those of `classify` show accuracy, kappa and AUC, and with more than
        two classes balanced accuracy; the others show the score of the data set's competition.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> both = [bcidash.classify(rec, pipeline=name) for name in ("csp-lda", "bandpower-lda")]
    >>> bcidash.plots.scores(both).layout.title.text
    'Scored on 140 test trials'
    """
    results = [outs] if isinstance(outs, Decoding | Classification) else list(outs)
    first = results[0]
    keys = wording.figure_keys(first)
    if not all(result.figures for result in results):
        cause = "its test labels are missing, so this output cannot be scored"
        remedy = "Put the file with the labels in the same folder, or score the training part"
        raise unusable(first.recording, cause, remedy)
    if any(wording.figure_keys(result) != keys for result in results):
        cause = "these results have different kinds of score"
        raise unusable(first.recording, cause, "Draw each kind in a plot of its own")
    levels = [result.chance if refit or result.chance_is_ready else {} for result in results]

    is_decoding = isinstance(first, Decoding)
    heading = "Decoder" if is_decoding else "Pipeline"
    rows = [[heading, *map(wording.figure_name, keys)]]
    rows += [[result.name, *(wording.figure(result, key) for key in keys)] for result in results]
    basis, _, scheme = wording.basis(first).partition(", ")
    canvas = _draw(results, levels, keys[:1] if is_decoding else keys)
    return canvas.plot(
        basis[0].upper() + basis[1:],
        first.recording,
        _hint(first),
        caption=scheme,
        about=paragraphs(
            wording.criterion(first.paradigm) if is_decoding else "",
            "The brackets and bars are 95 % confidence intervals.",
            _ABOUT_CONSTANT if first.is_stream else _ABOUT_CHANCE,
            *(f"{result.name}: {result.description}" for result in results if result.description),
        ),
        table=lambda: _table(heading, results, levels, keys),
        rows=rows + _chance_rows(results, levels, keys),
        notes=_notes(results, levels),
        warnings=_attributed(results, [result.warnings for result in results]),
    )
