"""Scores with their intervals, each beside its own chance level."""

from collections.abc import Sequence

import numpy as np

from bcidash._errors import unusable
from bcidash.decoding.classification import Classification
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import wording
from bcidash.decoding.scoring.comparison import in_words
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Spec, stacked, text
from bcidash.plots._style import MUTED, decoder_colour, line

Result = Decoding | Classification
#: What pure guessing scores on average, which an axis takes in, and the best there is.
_SPANS = {"accuracy": (0.5, 1), "kappa": (0, 1), "auc": (0.5, 1)}


def chance_mark(name: str, symbol: str, size: float) -> Spec:
    """The look of chance levels, to lay over a `line`."""
    marker = {"symbol": symbol, "size": size, "line": {"color": MUTED, "width": 2}}
    return {"mode": "markers", "marker": marker, "name": text(name), "legendgroup": text(name)}


def _draw(outs: list[Result], levels: list[dict[str, float]], keys: list[str]) -> Canvas:
    """A cell for each figure, and in it a row for each result."""
    canvas = Canvas(titles=[""] * len(keys), height=76 + 30 * len(outs), gap=0.05)
    hover = {"hovertemplate": "%{x:.3~g}"}
    for cell, key in enumerate(keys):
        factor, ends = wording.factor(key), list(_SPANS.get(key, ()))
        for row, (out, chance) in enumerate(zip(outs, levels, strict=True)):
            value, bounds = (out.figures or {})[key], np.array(out.intervals[key])
            bar = line(factor * bounds, [row, row], out.name, decoder_colour(out), showlegend=False)
            dot = {"x": [factor * value], "y": [row], "mode": "markers", "marker": {"size": 11}}
            canvas.add(bar | hover, cell)
            canvas.add(bar | hover | dot, cell)
            ends += [value, *bounds, chance.get(key, np.nan)]
        marks = factor * np.array([chance.get(key, np.nan) for chance in levels])
        if np.isfinite(marks).any():
            look = chance_mark(wording.chance_name(outs[0]), "line-ns", 17)
            canvas.add(line(marks, list(range(len(outs))), "", MUTED) | look | hover, cell)
            words = wording.chance_name(outs[0])
            above: Spec = {"yref": "paper", "yanchor": "bottom"}
            canvas.label(words.split()[0] if cell else words, np.nanmean(marks), 1, cell, **above)
        low, high = factor * np.nanmin(ends), factor * np.nanmax(ends)
        room = (high - low) / 16 + 1e-3
        canvas.axis("x", cell).pop("matches", None)
        canvas.axis("x", cell).update(range=[low - room, high + room], fixedrange=True)
        canvas.axis("x", cell)["title"]["text"] = wording.axis_title(key)
        canvas.axis("y", cell).update(tickvals=list(range(len(outs))), fixedrange=True)
        canvas.axis("y", cell).update(range=[len(outs) - 0.5, -0.5])
    canvas.axis("y").update(ticktext=[text(out.name) for out in outs], automargin=True)
    canvas.layout["showlegend"], canvas.layout["margin"]["t"] = False, 20
    return canvas


def _chance_rows(outs: list[Result], levels: list[dict[str, float]], keys: list[str]) -> list:
    """One row if all results have the same levels; else one for each that has any."""
    name = wording.chance_name(outs[0])
    cells = [
        [wording.number(key, chance[key]) for key in keys] if chance else [] for chance in levels
    ]
    if cells[0] and all(row == cells[0] for row in cells):
        return [[name, *cells[0]]]
    return [[f"{name}, {out.name}", *row] for out, row in zip(outs, cells, strict=True) if row]


def _silence(out: Result) -> str:
    """Why a decoder that learns as it goes may score badly on few trials."""
    if not isinstance(out, Decoding) or out.is_stream:
        return ""
    answered = out.output[out.truth != 0].any(axis=-1)
    if answered.all():
        return ""
    return (
        f"{out.name} gives no answer in {np.count_nonzero(~answered)} of {len(answered)} trials; "
        "each counts as half an error."
    )


def _notes(outs: list[Result], levels: list[dict[str, float]]) -> list[str]:
    notes = [in_words(outs[0], other) for other in outs[1:]] + [*map(_silence, outs)]
    for out in outs:
        for caveat in wording.caveats(out):
            names = [other.name for other in outs if caveat in wording.caveats(other)]
            notes.append(caveat if len(names) == len(outs) else f"{', '.join(names)}: {caveat}")
    for out, chance in zip(outs, levels, strict=True):
        if wording.basis(out) != wording.basis(outs[0]):
            notes.append(f"Unlike {outs[0].name}, {out.name} was {wording.basis(out)}.")
        if out.chance_is_ready and not chance:
            notes.append(
                f"{out.name} has no chance level: it cannot be refitted to shuffled labels."
            )
    if waiting := [out.name for out in outs if not out.chance_is_ready]:
        notes.append(f"No chance level yet for {', '.join(waiting)}: it takes many refits.")
    return list(dict.fromkeys(filter(None, notes)))


@PlotFunction
def scores(outs: Result | Sequence[Result], *, refit: bool = True) -> Plot:
    """Scores with their 95 % intervals, each beside its own chance level.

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
        A row for each result. Those of `classify` show accuracy, kappa and AUC; the others the
        score of the data set's competition.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> both = [bcidash.classify(rec, pipeline=name) for name in ("csp-lda", "bandpower-lda")]
    >>> bcidash.plots.scores(both).layout.title.text
    'Scored on 140 test trials'
    """
    outs = [outs] if isinstance(outs, Decoding | Classification) else list(outs)
    first, keys = outs[0], wording.figure_keys(outs[0])
    if not all(out.figures for out in outs):
        cause = "its test labels are not here, so this output cannot be scored"
        raise unusable(first.recording, cause, "Put them beside it, or score the training part")
    if any(wording.figure_keys(out) != keys for out in outs):
        cause = "these results are scored by different figures"
        raise unusable(first.recording, cause, "Draw each kind in a plot of its own")
    levels = [out.chance if refit or out.chance_is_ready else {} for out in outs]
    over_time = isinstance(first, Decoding)
    canvas = _draw(outs, levels, keys[:1] if over_time else keys)
    rows = [["Decoder" if over_time else "Pipeline", *map(wording.figure_name, keys)]]
    rows += [[out.name, *(wording.figure(out, key) for key in keys)] for out in outs]
    parts = [
        {rows[0][0].lower(): out.name, "basis": wording.basis(out), "figure": key}
        | {"value": (out.figures or {})[key], "low_95": out.intervals[key][0]}
        | {"high_95": out.intervals[key][1], "chance": chance.get(key, np.nan)}
        for out, chance in zip(outs, levels, strict=True)
        for key in keys
    ]
    hint = "Guessing beats a chance level 5 % of the time."
    if over_time:
        hint = wording.criterion(first.paradigm)
    basis, _, scheme = wording.basis(first).partition(", ")
    if scheme:
        hint = f"{scheme.capitalize()}. {hint}"
    return canvas.plot(
        basis[0].upper() + basis[1:],
        first.recording,
        f"{hint} Brackets and bars are 95 % intervals.",
        table=lambda: stacked(parts),
        rows=rows + _chance_rows(outs, levels, keys),
        notes=_notes(outs, levels),
    )
