"""A small scalp map for each subject."""

import math
from collections.abc import Sequence

import numpy as np

from bcidash.analysis.scalp import Cap
from bcidash.analysis.subjects import Summary
from bcidash.analysis.trials import check_pair, contrast_title
from bcidash.core.errors import argument_error, listed
from bcidash.core.paradigm import Interval
from bcidash.decoding.subjects import Subject
from bcidash.plots import _group as group
from bcidash.plots import _heads
from bcidash.plots._averages import Pair
from bcidash.plots._electrode_marks import electrode_marks
from bcidash.plots._names import map_titles, short_names
from bcidash.plots._plot import (
    Plot,
    PlotFunction,
    Spec,
    clickable,
    escape,
    paragraphs,
    stack_tables,
)
from bcidash.plots._scalp_row import about_maps, colour_limit, map_hint
from bcidash.plots._style import hertz, seconds

_ROW_PIXELS = 1200
_MAX_HEAD_PIXELS = 158


def _cap_of_all(summaries: list[Summary]) -> Cap:
    """Return the cap of all electrodes that any subject has."""
    sites: dict[str, np.ndarray] = {}
    for summary in summaries:
        sites.update(zip(summary.electrodes, summary.sites, strict=True))
    return group.shared_cap(list(sites), np.array(list(sites.values())), summaries)


def _subject_map(
    summary: Summary, cap: Cap, interval: Interval, show: str | None, pair: Pair
) -> tuple[str, list[float]]:
    """Return what a subject's map shows, and its values on the cap; NaN where there are none."""
    classes = list(summary.percent)
    if pair is None and len(classes) >= 2:
        pair = classes[0], classes[1]
    maps = summary.scalp(interval, pair)
    name = show or (contrast_title(pair) if pair else classes[0])
    by_electrode = dict(zip(summary.electrodes, maps.get(name, ()), strict=False))
    return name, [by_electrode.get(electrode, np.nan) for electrode in cap.names]


def _n_columns(n_heads: int) -> int:
    """Return the number of heads in a row, for a figure that is wider than it is high."""
    if n_heads < 8:
        return n_heads
    return int(np.clip(math.ceil(math.sqrt(2.4 * n_heads)), 5, 14))


def _pointer_targets(centres: np.ndarray, ids: list[str], labels: list[str]) -> Spec:
    """Return an invisible point on each head, which reacts to the pointer anywhere on it."""
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": centres[:, 0],
        "y": centres[:, 1],
        "marker": {"size": 1, "opacity": 0},
        "text": [escape(label) for label in labels],
        "hoverinfo": "text",
    }
    return clickable(trace, points={"subject": ids})


def _hint(shown: Sequence[str]) -> str:
    if set(shown) == {"right − left"}:
        return "Expect blue over the left motor area (C3) and red over the right one (C4)."
    return map_hint("erd", shown)


@PlotFunction
def subject_maps(
    subjects: Sequence[Subject],
    interval: Interval | None = None,
    *,
    show: str | None = None,
    vmax: float | None = None,
    pair: Pair = None,
) -> Plot:
    """A small scalp map of ERD/ERS for each subject, all on one scale.

    Parameters
    ----------
    subjects
        From `bcidash.subjects`.
    interval
        Seconds from the cue; by default the task.
    show
        A class to show instead of a difference.
    vmax
        The colour scale runs from `-vmax` to `vmax` percent.
    pair
        The two classes whose difference (second minus first) is shown; by default, each subject's
        first two.

    Returns
    -------
    plotly.graph_objects.Figure
        Heads in rows. One stays empty if its subject lacks the class.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> found = bcidash.subjects([rec], pipelines=(), decoders=())
    >>> bcidash.plots.subject_maps(found, (1, 4), show="left").layout.title.text
    'Each subject: left, 8–13 Hz, 1 to 4 s'
    """
    summaries, source = group.erd_summaries(subjects)
    classes = group.class_names(summaries)
    if pair is not None:
        pair = check_pair(classes, pair)
    interval = group.shared_interval(summaries, interval)
    cap = _cap_of_all(summaries)
    maps = [_subject_map(summary, cap, interval, show, pair) for summary in summaries]
    shown = [name for name, _ in maps]
    values = np.array([row for _, row in maps])  # (n_subjects, n_electrodes)
    if show and np.isnan(values).all():
        raise argument_error("show", f"one of the classes {listed(classes)}", show)

    ids = [summary.subject for summary in summaries]
    short = short_names(ids)
    suffixes = [" (artificial)" if summary.artificial else "" for summary in summaries]
    titles = [short[name] + suffix for name, suffix in zip(ids, suffixes, strict=True)]
    n_columns = _n_columns(len(summaries))
    pixels = min(_ROW_PIXELS // n_columns, _MAX_HEAD_PIXELS)
    is_mixed = len(set(shown)) > 1
    limit = colour_limit("erd", values, vmax, 0.98 if cap.mappable else 1)
    canvas, centres = _heads.wrapped_heads(
        titles, n_columns, pixels, group.ERD_LABEL, limit, footers=is_mixed
    )
    if is_mixed:
        for (x, y), title in zip(centres, map_titles(classes, shown), strict=True):
            canvas.label(title, x, y - 1, yanchor="top")
    if cap.mappable:
        _heads.add_maps(canvas, cap, centres, values, pixels)
    else:
        discs = electrode_marks(cap, centres, values, pixels)
        canvas.add(clickable(discs, points={"subject": np.repeat(ids, len(cap.names))}))
    labels = [
        f"{name}{suffix}: {what}" for name, suffix, what in zip(ids, suffixes, shown, strict=True)
    ]
    canvas.add(_pointer_targets(centres, ids, labels))
    canvas.layout["hoverdistance"] = pixels // 2

    table = {"subject": np.array(ids)[:, None], "class": np.array(shown)[:, None]}
    table |= {"channel": np.array(cap.names), group.ERD_LABEL: values}
    notes = []
    if unplaced := [summary for summary in summaries if np.isnan(summary.sites).all()]:
        notes.append(f"No channel has a known position for {group.subject_names(unplaced)}.")
    what = "difference between the classes" if is_mixed else map_titles(classes, shown[:1])[0]
    plot = canvas.plot(
        f"Each subject: {what}, {hertz(summaries[0].band)}, {seconds(interval)}",
        source,
        _hint(shown),
        caption=group.estimator_caption(summaries),
        action="Click a head to open that subject.",
        about=paragraphs(
            "All maps share one colour scale, and none is tested for significance. In a difference "
            "“a − b”, blue means that power falls more (or rises less) in class a than in class b.",
            group.about_estimators(summaries),
            about_maps(cap),
        ),
        table=lambda: stack_tables([table]),
        notes=notes,
    )
    return group.with_erd_warnings(plot, summaries)
