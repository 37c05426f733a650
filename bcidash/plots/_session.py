"""A whole session at a glance: its trials, runs and gaps."""

from itertools import pairwise

import numpy as np

from bcidash._errors import DataError
from bcidash.analysis.suggest import runs
from bcidash.analysis.trials import usable_rows
from bcidash.plots._browsing import gap_marks, ticks
from bcidash.plots._canvas import Canvas
from bcidash.plots._plot import Plot, PlotFunction, Spec, clickable
from bcidash.plots._style import (
    GRID,
    INK,
    MUTED,
    ORANGE,
    class_colour,
)
from bcidash.recording import Recording

_MOST_RUNS = 30


def _session_rows(rec: Recording) -> list[Spec]:
    """A row of ticks for each class, and one for each other kind of thing that the session has."""
    at, marks = rec.marks / rec.sfreq, []

    def add_trials(chosen: np.ndarray, name: str, colour: str) -> None:
        rows = np.flatnonzero(chosen)
        if len(rows):
            hover = {"customdata": rows + 1, "hovertemplate": "Trial %{customdata}, %{x:.1f} s"}
            marks.append(clickable(ticks(at[rows], name, colour) | hover, points={"trial": rows}))

    for label in (-1, 1, 0):
        name = rec.class_name(label)
        add_trials(rec.trials.label == label, name, class_colour(name, rec.classes))
    if (rec.trials.is_test != (rec.trials.label == 0)).any() and not rec.trials.is_test.all():
        add_trials(rec.trials.is_test, "for testing", INK)
    add_trials(rec.touches_gap, "left out", ORANGE)
    if len(rec.other_cues):
        others = ticks(rec.other_cues[:, 0] / rec.sfreq, "other cues", MUTED)
        marks.append(others | {"opacity": 0.5, "hovertemplate": "%{x:.1f} s"})
    return marks + [gaps | {"hovertemplate": "%{x:.1f} s"} for gaps in gap_marks(rec)]


def _shade_runs(canvas: Canvas, rec: Recording) -> None:
    """Number the runs, and shade every second one."""
    try:
        (of_trial, kind), rows = runs(rec), usable_rows(rec)
    except DataError:  # it has none
        return
    run, first = np.unique(of_trial, return_index=True)
    if kind != "run" or len(run) > _MOST_RUNS or (np.diff(of_trial) < 0).any():
        return
    # A run starts at its break, if it has one, and else with its first trial.
    segment, previous = rec.bounds[rows[first], 0], np.append(-1, rec.starts[rows])[first]
    starts = np.where(segment > previous, segment, rec.starts[rows[first]]) / rec.sfreq
    starts[0] = rec.starts[0] / rec.sfreq if len(rec.other_cues) else 0
    for place, span in enumerate(pairwise([*starts, rec.duration])):
        if place % 2:
            canvas.shade(span)
        words = f"run {run[place] + 1}" if len(run) <= 8 else str(run[place] + 1)
        canvas.label(words, sum(span) / 2, 1, yref="y domain", yanchor="bottom")
    canvas.layout["margin"]["t"] = 22


@PlotFunction
def session(rec: Recording) -> Plot:
    """Every cue by class, with runs, gaps and the trials left out, over the whole recording.

    Parameters
    ----------
    rec
        A recording with cues.

    Returns
    -------
    plotly.graph_objects.Figure
        A row of ticks for each class, in seconds from the start.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> bcidash.plots.session(rec).data[0].name
    'left'
    """
    if not len(rec.trials):
        raise rec.lacks_trials("all")
    x = "Time (s)" if rec.continuous else "Trials laid end to end (s)"
    marks = _session_rows(rec)
    canvas = Canvas(x, height=90 + 28 * len(marks), x_range=(0, rec.duration))
    stroke = {"width": float(np.clip(250 / len(rec.trials), 1, 4))}
    for row, mark in enumerate(marks):
        marker = mark["marker"] | {"size": 16, "line": mark["marker"]["line"] | stroke}
        canvas.add(mark | {"y": np.full(len(mark["x"]), float(row)), "marker": marker})
    names = [f"{mark['name']} ({len(mark['x'])})" for mark in marks]
    canvas.axis("y").update(tickvals=list(range(len(marks))), ticktext=names, automargin=True)
    canvas.axis("y").update(range=[len(marks) - 0.4, -0.6], gridcolor=GRID, fixedrange=True)
    canvas.layout["showlegend"] = False
    # With too little room for the names, plotly would draw it all a second time.
    canvas.layout["margin"] |= {"t": 8, "l": min(16 + 7 * max(map(len, names)), 140)}
    canvas.axis("x")["showgrid"] = False
    _shade_runs(canvas, rec)
    trials = rec.trials
    table = {
        "trial_index": trials.index,
        "cue_s": trials.cue / rec.sfreq,
        "class": [rec.class_name(label) for label in trials.label],
        "part": np.where(trials.is_test, "test", "train"),
        "touches_gap": rec.touches_gap.astype(int),
    }
    hint = "A tick for each trial."
    if rec.touches_gap.any():
        hint += " Averages leave out those that were rejected, or touch a gap or an end."
    hint += " Click one for its signal."
    return canvas.plot("The session", rec.name, hint, table=lambda: table)
