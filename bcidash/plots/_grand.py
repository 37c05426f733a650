"""ERD/ERS across subjects: their grand average."""

from collections.abc import Sequence

import numpy as np

from bcidash.analysis.intervals import FEWEST
from bcidash.analysis.subjects import GrandAverage, grand_average
from bcidash.core.errors import plural, some
from bcidash.core.paradigm import Interval
from bcidash.decoding.subjects import Subject
from bcidash.plots import _group as group
from bcidash.plots._averages import Channels, Pair
from bcidash.plots._canvas import Canvas
from bcidash.plots._courses import ERD_HINT, curve_table
from bcidash.plots._names import class_label, map_titles
from bcidash.plots._plot import Plot, PlotFunction, paragraphs, stack_tables
from bcidash.plots._scalp_row import (
    ScalpRow,
    about_maps,
    colour_limit,
    map_hint,
    significance_note,
    significance_table,
)
from bcidash.plots._style import class_colours, confidence_band, hertz, line, seconds, time_title

_ABOUT_AVERAGE = "The grand average is the mean over subjects, each of whom counts once."
_ABOUT_TEST = (
    "Significance comes from a cluster permutation test over the subjects, which joins "
    "neighbouring electrodes into clusters. If there is no effect, the probability of a marked "
    "electrode anywhere in the figure is at most 5 %. A significant cluster shows that there is an "
    "effect, but not that it is present at each of its electrodes."
)


def _who_is_averaged(subjects: Sequence[Subject], grand: GrandAverage) -> list[str]:
    """Say which subjects are not in the average, and how the others differ."""
    notes = []
    without_erd = [subject for subject in subjects if subject.paradigm and not subject.erd]
    if without_erd:
        reasons = [problem for subject in without_erd for problem in subject.problems]
        reason = reasons[0] if reasons else "Their trials have no rest before the cue."
        names = group.subject_names(without_erd)
        notes.append(f"Not included, because they have no ERD/ERS: {names}. {reason}")
    references = dict.fromkeys(seconds(summary.reference) for summary in grand.subjects)
    if len(references) > 1:
        notes.append(f"The subjects' reference intervals differ: {some(list(references))}.")
    if grand.other_caps:
        names = group.subject_names(grand.other_caps)
        notes.append(f"Not included, because they share no electrode with the others: {names}.")
    if grand.left_out:
        notes.append(
            f"Artificial subjects are not included: {group.subject_names(grand.left_out)}."
        )
    if grand.subjects[0].artificial:
        notes.append("All of these subjects are artificial.")
    return notes


def _hover_intervals(low: np.ndarray, high: np.ndarray) -> dict[str, object]:
    """Return the settings that show each electrode's confidence interval under the pointer."""
    suffixes = []
    for start, stop in zip(low.ravel(), high.ravel(), strict=True):
        interval = f" (95 % confidence interval {start:.0f} to {stop:.0f})".replace("-", "−")
        suffixes.append(" %" + (interval if np.isfinite(start) else ""))
    template = "%{text}: %{customdata:.0f}%{hovertext}<extra></extra>"
    return {"hovertext": suffixes, "hovertemplate": template}


@PlotFunction
def grand_topography(
    subjects: Sequence[Subject],
    interval: Interval | None = None,
    *,
    mask: bool = True,
    names: bool = False,
    vmax: float | None = None,
    pair: Pair = None,
) -> Plot:
    """Scalp maps of ERD/ERS, averaged over subjects, who each count once.

    Artificial subjects are left out, and so are electrodes that some subject lacks.

    Parameters
    ----------
    subjects
        From `bcidash.subjects`.
    interval
        Seconds from the cue; by default the task.
    mask
        Mark the electrodes that belong to a cluster that is significant across subjects.
    names, vmax, pair
        As for `topography`.

    Returns
    -------
    plotly.graph_objects.Figure
        A head in percent for each class and for the difference between two. The pointer shows an
        electrode's 95 % confidence interval across subjects.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> found = bcidash.subjects([rec], pipelines=(), decoders=())
    >>> bcidash.plots.grand_topography(found, (1, 4)).layout.title.text
    'Grand-average ERD/ERS, 8–13 Hz, 1 to 4 s'
    """
    summaries, source = group.erd_summaries(subjects)
    grand = grand_average(summaries, pair)
    interval = group.shared_interval(grand.subjects, interval)
    cap = group.shared_cap(grand.electrodes, grand.sites, grand.subjects)
    picks = [grand.electrodes.index(name) for name in cap.names]
    maps = grand.scalp(interval)
    means = np.array([estimate.mean[picks] for estimate in maps.values()])  # (n_maps, n_electrodes)
    low, high = np.stack([estimate.bounds[:, picks] for estimate in maps.values()], axis=1)
    counts = np.array([estimate.n_subjects for estimate in maps.values()])

    titles = map_titles(group.class_names(grand.subjects), maps)
    headings = titles
    if (counts != len(subjects)).any():
        headings = [f"{title} (n = {count})" for title, count in zip(titles, counts, strict=True)]
    limit = colour_limit("erd", means, vmax)
    row = ScalpRow.draw(cap, means, headings, group.ERD_LABEL, limit, names=names)
    row.canvas.data[0] |= _hover_intervals(low, high)
    table = {"class": np.array(list(maps))[:, None], "channel": cap.names, group.ERD_LABEL: means}
    table |= {"low_95": low, "high_95": high, "subjects": counts[:, None]}

    notes = _who_is_averaged(subjects, grand)
    if mask:
        significance = {
            name: None if marks is None else marks[picks]
            for name, marks in grand.significant(interval).items()
        }
        row.mark_significant(significance)
        untested = "There are too few subjects to test these maps for significance."
        notes.append(significance_note(significance, titles, untested))
        table["significant"] = significance_table(significance, len(picks)).astype(int)
    plot = row.canvas.plot(
        f"Grand-average ERD/ERS, {hertz(summaries[0].band)}, {seconds(interval)}",
        source,
        map_hint("erd", list(maps)),
        caption=group.estimator_caption(grand.subjects),
        about=paragraphs(
            f"{_ABOUT_AVERAGE} Only electrodes that all subjects have are shown. With at least "
            f"{FEWEST} subjects, pointing at an electrode shows its confidence interval.",
            group.about_estimators(grand.subjects),
            about_maps(cap),
            _ABOUT_TEST if mask else "",
        ),
        table=lambda: stack_tables([table]),
        notes=notes,
    )
    return group.with_erd_warnings(plot, grand.subjects)


@PlotFunction
def grand_time_course(subjects: Sequence[Subject], channels: Channels = None) -> Plot:
    """ERD/ERS through the trial, averaged over subjects, with 95 % confidence intervals.

    Parameters
    ----------
    subjects
        From `bcidash.subjects`. Artificial ones are left out.
    channels
        10-5 names; by default, those over the motor areas.

    Returns
    -------
    plotly.graph_objects.Figure
        For each channel, a curve in percent for each class. Its band needs three subjects.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> found = bcidash.subjects([rec], pipelines=(), decoders=())
    >>> bcidash.plots.grand_time_course(found, "C3").data[1].name
    'left (1 subject)'
    """
    summaries, source = group.erd_summaries(subjects)
    grand = grand_average(summaries)
    first = grand.subjects[0]
    names = [channels] if isinstance(channels, str) else list(channels or grand.motor)
    classes = group.class_names(grand.subjects)
    curves = {name: curve for name, curve in grand.curves(names).items() if name in classes}
    colours = class_colours(classes)
    times = grand.times

    x_range = (times[0], times[-1])
    canvas = Canvas(time_title(first.paradigm), group.ERD_LABEL, titles=names, x_range=x_range)
    for cell in canvas.cells:
        for name, curve in curves.items():
            legend = f"{class_label(name)} ({plural(curve.n_subjects, 'subject')})"
            band = confidence_band(times, curve.bounds[:, cell], legend, colours[name], len(curves))
            canvas.add(band, cell)
            canvas.add(line(times, curve.mean[cell], legend, colours[name]), cell)
        canvas.horizontal_line(0, cell)
        canvas.mark_cue(times, cell)
        if all(summary.reference == first.reference for summary in grand.subjects):
            canvas.shade(first.reference, cell, "reference")
    canvas.fit_y(0.1)

    means = {name: curve.mean for name, curve in curves.items()}
    bounds = {name: curve.bounds for name, curve in curves.items()}
    plot = canvas.plot(
        f"Grand-average ERD/ERS, {hertz(first.band)}, through the trial",
        source,
        ERD_HINT,
        caption=group.estimator_caption(grand.subjects),
        about=paragraphs(
            f"{_ABOUT_AVERAGE} The bands are 95 % confidence intervals over subjects, for each "
            f"time point separately. They need at least {FEWEST} subjects.",
            group.about_estimators(grand.subjects),
        ),
        table=lambda: curve_table(names, times, group.ERD_LABEL, means, bounds),
        notes=_who_is_averaged(subjects, grand),
    )
    return group.with_erd_warnings(plot, grand.subjects)
