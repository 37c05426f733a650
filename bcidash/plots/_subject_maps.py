"""A small scalp map for each subject."""

from collections.abc import Sequence

import numpy as np

from bcidash._errors import unusable
from bcidash._paradigm import Interval
from bcidash.analysis.scalp import Cap
from bcidash.analysis.subjects import Summary
from bcidash.decoding.subjects import Subject
from bcidash.plots import _heads
from bcidash.plots._grand import (
    LABEL,
    band_name,
    classes_of,
    named,
    placed_cap,
    shared_interval,
    with_erd,
)
from bcidash.plots._names import short_names, shortened
from bcidash.plots._plot import Plot, PlotFunction, clickable, stacked, text
from bcidash.plots._style import seconds
from bcidash.plots._topography import map_hint, scale_end

#: A row of small maps is about this wide, and none of them is larger than the second figure.
_ROW_PIXELS, _LARGEST_PIXELS = 1200, 158


def _on_one_cap(
    summaries: list[Summary], interval: Interval, show: str | None
) -> tuple[Cap, np.ndarray, list[str]]:
    """All electrodes that anyone has, each subject's values there or NaN, and what they show."""
    sites = {
        n: site for one in summaries for n, site in zip(one.electrodes, one.sites, strict=True)
    }
    cap = placed_cap(
        list(sites), np.array([*sites.values()]), any(one.bipolar for one in summaries)
    )
    values, shown = np.full((len(summaries), len(cap.names)), np.nan), []
    for row, one in zip(values, summaries, strict=True):
        maps = one.scalp(interval)
        shown.append(show or list(maps)[-1])
        by_name = dict(zip(one.electrodes, maps.get(shown[-1], ()), strict=False))
        row[:] = [by_name.get(name, np.nan) for name in cap.names]
    if show and np.isnan(values).all():
        classes = ", ".join(classes_of(summaries))
        raise unusable("Subjects", f"none has a class {show!r}", f"Use one of {classes}")
    return cap, values, shown


@PlotFunction
def subject_maps(
    subjects: Sequence[Subject],
    interval: Interval | None = None,
    *,
    show: str | None = None,
    vmax: float | None = None,
) -> Plot:
    """A small scalp map of ERD/ERS for each subject, all on one scale.

    Parameters
    ----------
    subjects
        From `bcidash.subjects`.
    interval
        Seconds from the cue; by default the task.
    show
        A class; by default, each subject's second class less the first.
    vmax
        The colour scale runs from `-vmax` to `vmax` percent.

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
    summaries, source = with_erd(subjects)
    interval, count = shared_interval(summaries, interval), len(summaries)
    cap, values, shown = _on_one_cap(summaries, interval, show)
    columns = min(count, 7) if count < 8 else int(np.clip(np.ceil(np.sqrt(2.4 * count)), 5, 14))
    pixels, mixed = min(_ROW_PIXELS // columns, _LARGEST_PIXELS), len(set(shown)) > 1
    labels = [f"{one.subject} (artificial)" if one.artificial else one.subject for one in summaries]
    end = scale_end("erd", values, vmax, 0.95 if cap.mappable else 1)
    short = short_names(ids := [one.subject for one in summaries])
    titles = [short[name] + label[len(name) :] for name, label in zip(ids, labels, strict=True)]
    canvas, centres = _heads.wrapped(titles, columns, pixels, LABEL, end, 20 if mixed else 6)
    if mixed and count <= columns:
        for (x, y), what in zip(centres, shortened(classes_of(summaries), shown), strict=True):
            canvas.label(what, x, y - 1, yanchor="top")
    if cap.mappable:
        _heads.add_maps(canvas, cap, centres, values, pixels)
    else:
        marks = _heads.electrode_marks(cap, centres, values, pixels)
        canvas.add(clickable(marks, points={"subject": np.repeat(ids, len(cap.names))}))
    # Unseen, but it takes the pointer anywhere on a head.
    target = {"type": "scatter", "mode": "markers", "x": centres[:, 0], "y": centres[:, 1]}
    target |= {"marker": {"size": 1, "opacity": 0}, "hoverinfo": "text"}
    target["text"] = [text(f"{label}: {what}") for label, what in zip(labels, shown, strict=True)]
    canvas.add(clickable(target, points={"subject": ids}))
    canvas.layout["hoverdistance"] = pixels // 2
    table = {"subject": np.array(ids)[:, None], "class": np.array(shown)[:, None]}
    table |= {"channel": np.array(cap.names), LABEL: values}
    hint = map_hint("erd", cap) if show else _difference_hint(shown)
    unplaced = [one for one in summaries if np.isnan(one.sites).all()]
    what = "difference of the classes" if mixed else shown[0]
    return canvas.plot(
        f"Each subject: {what}, {band_name(summaries[0])}, {seconds(interval)}",
        source,
        f"{hint} Click a head to open that subject.",
        table=lambda: stacked([table]),
        notes=[f"No channel has a known place in: {named(unplaced)}."] if unplaced else [],
    )


def _difference_hint(shown: list[str]) -> str:
    hint = "Blue where the class named first weakens the rhythm more than the other does."
    if "right − left" in shown:
        hint += " For two hands, expect blue over the left motor area and red over the right."
    return hint
