"""ERD/ERS across subjects: their grand average."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcidash._errors import some, unusable
from bcidash._paradigm import Interval
from bcidash.analysis.intervals import FEWEST
from bcidash.analysis.scalp import Cap
from bcidash.analysis.subjects import GrandAverage, Summary, grand_average
from bcidash.decoding.subjects import Subject
from bcidash.plots import _heads
from bcidash.plots._canvas import Canvas
from bcidash.plots._names import shortened
from bcidash.plots._plot import Plot, PlotFunction, stacked, tidy
from bcidash.plots._style import class_colour, line, ribbon, seconds, time_title
from bcidash.plots._topography import map_hint, scale_end

LABEL = "ERD/ERS (%)"


def group_name(subjects: Sequence[Subject]) -> str:
    """Such as "eegmmidb, 10 subjects". It says if any of them is simulated."""
    if len(subjects) == 1:
        return subjects[0].name
    sets = ", ".join(dict.fromkeys(one.experiment for one in subjects if one.experiment))
    name = f"{sets}, {len(subjects)} subjects".removeprefix(", ")
    return f"{name} (simulated)" if any(one.simulated for one in subjects) else name


def named(subjects: Sequence[Subject | Summary]) -> str:
    return some([one.subject or one.name for one in subjects], 6)


def lacking(subjects: Sequence[Subject], what: str, mend: str) -> Exception:
    """The error for a list in which no subject has `what`, with the first one's reason."""
    reasons = [problem for one in subjects for problem in one.problems]
    return unusable("Subjects", f"none has {what}", reasons[0].rstrip(".") if reasons else mend)


def with_erd(subjects: Sequence[Subject]) -> tuple[list[Summary], str]:
    found = [one.erd for one in subjects if one.erd]
    if not found:
        raise lacking(subjects, "ERD/ERS", "That needs cues and a rest interval before them")
    if len({one.band for one in found}) > 1:
        raise unusable("Subjects", "their bands differ", "Summarise them in one call")
    spelled = {name.casefold(): name for name in reversed(classes_of(found))}
    alike = [
        replace(one, percent={spelled[name.casefold()]: v for name, v in one.percent.items()})
        if len({name.casefold() for name in one.percent}) == len(one.percent)
        else one
        for one in found
    ]
    return alike, group_name([one for one in subjects if one.erd])


def shared_interval(summaries: Sequence[Summary], interval: Interval | None) -> Interval:
    """As much of `interval`, or of the first one's task, as all their trials have."""
    start, stop = interval or summaries[0].paradigm.task
    starts, stops = zip(*(one.paradigm.window for one in summaries), strict=True)
    first, last = max(start, *starts), min(stop, *stops)
    return (round(first, 2), round(last, 2)) if first < last else (start, stop)


def band_name(one: Summary) -> str:
    return f"{one.band[0]:g}–{one.band[1]:g} Hz"


def _who_counts(subjects: Sequence[Subject], grand: GrandAverage) -> list[str]:
    notes, without = [], [one for one in subjects if one.paradigm and not one.erd]
    if without:
        why = next((one.problems[0] for one in without if one.problems), "")
        why = why or "Their trials have no rest before the cue."
        notes.append(f"Left out, without ERD/ERS: {named(without)}. {why}")
    if len(rests := dict.fromkeys(one.reference for one in grand.subjects)) > 1:
        notes.append(f"Their reference intervals differ: {some(list(map(seconds, rests)))}.")
    if grand.left_out:
        notes.append(f"Artificial subjects are left out: {named(grand.left_out)}.")
    if grand.subjects[0].artificial:
        notes.append("All of these subjects are artificial.")
    return notes


def placed_cap(electrodes: list[str], sites: np.ndarray, bipolar: bool) -> Cap:
    placed = np.isfinite(sites).all(axis=1)
    if not placed.any():
        cause = "none of their channels has a known place on the head"
        raise unusable("Subjects", cause, "Give them 10-20 names or a montage")
    names = [name for name, known in zip(electrodes, placed, strict=True) if known]
    return Cap(names, sites[placed], not bipolar and len(names) >= _heads.FEWEST_SITES)


def classes_of(summaries: Sequence[Summary]) -> list[str]:
    return list(dict.fromkeys(name for one in summaries for name in one.percent))


def _counted(name: str, n: int) -> str:
    return f"{name} ({n} subjects)" if n > 1 else f"{name} (1 subject)"


@PlotFunction
def grand_topography(
    subjects: Sequence[Subject],
    interval: Interval | None = None,
    *,
    names: bool = False,
    vmax: float | None = None,
) -> Plot:
    """Scalp maps of ERD/ERS, averaged over subjects, who each count once.

    Artificial subjects are left out, and so are electrodes that some subject lacks.

    Parameters
    ----------
    subjects
        From `bcidash.subjects`.
    interval
        Seconds from the cue; by default the task.
    names, vmax
        As for `topography`.

    Returns
    -------
    plotly.graph_objects.Figure
        A head in percent for each class and for their difference. The pointer shows an
        electrode's 95 % interval across subjects.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> found = bcidash.subjects([rec], pipelines=(), decoders=())
    >>> bcidash.plots.grand_topography(found, (1, 4)).layout.title.text
    'Grand-average ERD/ERS, 8–13 Hz, 1 to 4 s'
    """
    summaries, source = with_erd(subjects)
    grand, first = grand_average(summaries), summaries[0]
    interval = shared_interval(grand.subjects, interval)
    cap = placed_cap(grand.electrodes, grand.sites, any(one.bipolar for one in summaries))
    picks, maps = [grand.electrodes.index(name) for name in cap.names], grand.scalp(interval)
    means = np.array([one.mean[picks] for one in maps.values()])  # (n_maps, n_sites)
    low, high = np.stack([one.bounds[:, picks] for one in maps.values()], axis=1)
    counts = [one.n_subjects for one in maps.values()]
    titles = list(map(_counted, shortened(classes_of(grand.subjects), maps), counts))
    end, height = scale_end("erd", means, vmax), 400 if names else 330
    canvas = _heads.heads(cap, means[None], titles, LABEL, end, height=height, names=names)
    spans = [
        f" % (95 % interval {a:.0f} to {b:.0f})".replace("-", "−") if np.isfinite(a) else " %"
        for a, b in zip(low.ravel(), high.ravel(), strict=True)
    ]
    hover = "%{text}: %{customdata:.0f}%{hovertext}<extra></extra>"
    canvas.data[0] |= {"hovertext": spans, "hovertemplate": hover}
    table = {"class": np.array(list(maps))[:, None], "channel": cap.names, LABEL: means}
    table |= {"low_95": low, "high_95": high}
    table["subjects"] = [[one.n_subjects] for one in maps.values()]
    hint = map_hint("erd", cap)
    if np.isfinite(low).any():
        hint += " Point at an electrode for its interval across subjects."
    return canvas.plot(
        f"Grand-average ERD/ERS, {band_name(first)}, {seconds(interval)}",
        source,
        hint,
        table=lambda: stacked([table]),
        notes=_who_counts(subjects, grand),
    )


@PlotFunction
def grand_time_course(
    subjects: Sequence[Subject], channels: Sequence[str] | str | None = None
) -> Plot:
    """ERD/ERS through the trial, averaged over subjects, with 95 % intervals across them.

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
    summaries, source = with_erd(subjects)
    grand, first = grand_average(summaries), summaries[0]
    names = [channels] if isinstance(channels, str) else list(channels or grand.motor)
    classes = classes_of(grand.subjects)
    curves = {name: found for name, found in grand.curves(names).items() if name in classes}
    times = grand.times
    canvas = Canvas(time_title(first.paradigm), LABEL, titles=names, x_range=(times[0], times[-1]))
    for cell in canvas.cells:
        for name, found in curves.items():
            colour, legend = class_colour(name, classes), _counted(name, found.n_subjects)
            canvas.add(ribbon(times, found.bounds[:, cell], legend, colour), cell)
            canvas.add(line(times, found.mean[cell], legend, colour), cell)
        canvas.rule(y=0, cell=cell)
        canvas.rule(x=0, cell=cell)
        if all(one.reference == first.reference for one in grand.subjects):
            canvas.shade(first.reference, cell, "reference")
    canvas.fit_y(0.1)
    columns = {
        LABEL: {name: found.mean for name, found in curves.items()},
        "low_95": {name: found.bounds[0] for name, found in curves.items()},
        "high_95": {name: found.bounds[1] for name, found in curves.items()},
    }
    hint = "Bands are 95 % intervals across subjects, for each moment on its own."
    if max(found.n_subjects for found in curves.values()) < FEWEST:
        hint = f"Intervals across subjects need {FEWEST} of them."
    return canvas.plot(
        f"Grand-average ERD/ERS, {band_name(first)}, through the trial",
        source,
        f"Below 0 the rhythm is weaker than in the reference interval. {hint}",
        table=lambda: tidy("class", {"channel": names, "time_s": times}, columns),
        notes=_who_counts(subjects, grand),
    )
