"""A whole session at a glance: its trials, runs and gaps."""

from itertools import pairwise

import numpy as np

from bcidash.analysis.suggest import runs
from bcidash.analysis.trials import usable_rows
from bcidash.core.errors import DataError
from bcidash.core.recording import Recording
from bcidash.core.trials import UNKNOWN
from bcidash.plots._browsing import gap_ticks, rows_by_class, ticks, time_axis_title
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import class_label
from bcidash.plots._plot import Plot, PlotFunction, Spec, clickable, paragraphs
from bcidash.plots._style import INK, MUTED, ORANGE, class_colours

#: With more runs than these, they are labelled by their number alone, and then not at all.
_MAX_NAMED_RUNS = 8
_MAX_SHADED_RUNS = 30


def _tick_rows(rec: Recording) -> list[Spec]:
    """Return a row of ticks for each class, and for each other kind of event in the session."""
    trials = rec.trials
    tick_rows = []

    def add_trials(rows: np.ndarray, name: str, colour: str) -> None:
        if len(rows):
            trace = ticks(rec.marks[rows] / rec.sfreq, name, colour)
            trace["customdata"] = rec.trial_indices[rows] + 1
            trace["hovertemplate"] = "Trial %{customdata}, %{x:.1f} s"
            tick_rows.append(clickable(trace, points={"trial": rows}))

    colours = class_colours(rec.classes, rec.all_classes)
    for name, rows in rows_by_class(rec).items():
        add_trials(rows, class_label(name), colours[name])
    # The row of test trials is left out where it would repeat other rows.
    if (trials.is_test != (trials.label == UNKNOWN)).any() and not trials.is_test.all():
        add_trials(np.flatnonzero(trials.is_test), "test trials", INK)
    add_trials(np.flatnonzero(rec.unusable & ~trials.excluded), "not usable", ORANGE)
    add_trials(np.flatnonzero(trials.excluded), "excluded", MUTED)
    hover = {"hovertemplate": "%{x:.1f} s"}
    if len(rec.other_cues):
        others = ticks(rec.other_cues[:, 0] / rec.sfreq, "other cues", MUTED)
        tick_rows.append(others | {"opacity": 0.5} | hover)
    return tick_rows + [gaps | hover for gaps in gap_ticks(rec)]


def _shade_runs(canvas: Canvas, rec: Recording) -> None:
    """Number the runs, and shade every second one."""
    try:
        run_of_trial, kind = runs(rec)
    except DataError:  # the recording has no runs
        return
    numbers, firsts = np.unique(run_of_trial, return_index=True)
    is_in_order = (np.diff(run_of_trial) >= 0).all()
    if kind != "run" or len(numbers) > _MAX_SHADED_RUNS or not is_in_order:
        return

    # A run starts at the break before its first trial, if there is one, and else with that trial.
    first_rows = usable_rows(rec)[firsts]
    last_break = rec.bounds[first_rows, 0]
    previous_trial = np.append(-1, rec.starts[usable_rows(rec)])[firsts]
    starts = np.where(last_break > previous_trial, last_break, rec.starts[first_rows]) / rec.sfreq
    starts[0] = rec.starts[0] / rec.sfreq if len(rec.other_cues) else 0
    for place, span in enumerate(pairwise([*starts, rec.duration])):
        if place % 2:
            canvas.shade(span)
        number = numbers[place] + 1
        words = f"run {number}" if len(numbers) <= _MAX_NAMED_RUNS else str(number)
        canvas.label(words, sum(span) / 2, 1, yref="y domain", yanchor="bottom")
    canvas.layout["margin"]["t"] = 22


@PlotFunction
def session(rec: Recording) -> Plot:
    """Every cue by class over the whole recording, with runs, gaps and the trials not used.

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
    tick_rows = _tick_rows(rec)
    height = 90 + 28 * len(tick_rows)
    canvas = Canvas(time_axis_title(rec.continuous), height=height, x_range=(0, rec.duration))
    tick_width = float(np.clip(250 / len(rec.trials), 1, 4))
    for y, trace in enumerate(tick_rows):
        trace["marker"]["size"] = 16
        trace["marker"]["line"]["width"] = tick_width
        canvas.add(trace | {"y": np.full(len(trace["x"]), float(y))})

    labels = [f"{trace['name']} ({len(trace['x'])})" for trace in tick_rows]
    canvas.axis("x")["showgrid"] = False
    canvas.axis("y").update(
        tickvals=list(range(len(labels))),
        ticktext=labels,
        range=[len(labels) - 0.4, -0.6],
        fixedrange=True,
        automargin=True,
    )
    canvas.layout["showlegend"] = False
    # With too little room for the labels, plotly would draw everything a second time.
    canvas.layout["margin"] |= {"t": 8, "l": min(16 + 7 * max(map(len, labels)), 140)}
    _shade_runs(canvas, rec)

    trials = rec.trials
    table = {
        "trial_index": trials.index,
        "cue_s": trials.cue / rec.sfreq,
        "class": [rec.class_name(label) for label in trials.label],
        "part": np.where(trials.is_test, "test", "train"),
        "touches_gap": (rec.unusable & ~trials.excluded).astype(int),
        "excluded": trials.excluded.astype(int),
    }
    return canvas.plot(
        "The session",
        rec.name,
        "Each tick is one trial. The number of trials is in brackets.",
        action="Click a tick to see its signal.",
        about=paragraphs(
            "The classes should be mixed throughout the session. If they were recorded in blocks, "
            "a slow drift in the signal can look like a difference between them.",
            "A trial is not usable if it was rejected in the file, or touches a gap or an end of "
            "the recording. Averages omit those trials and the excluded ones.",
        ),
        table=lambda: table,
    )
