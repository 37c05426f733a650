"""The dashboard and each of its views, as widgets for any notebook.

Settings take the names that stand in the dashboard's URL, such as `band=(18, 26)`, `channel="C4"`
or `part="train"`; one that does not fit raises `DataError`. On a widget each is a trait, to be
read, set and observed. `widget.result` is what the view has computed, `widget.figure(key)` one of
its plots, and `widget.recording` the recording on show.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bcidash._errors import DataError, expect, unusable
from bcidash._files import StrPath, data_folder
from bcidash._paradigm import Interval
from bcidash.decoding.result import Decoding, expect_decoding
from bcidash.recording import Recording, expect_recording
from bcidash.widgets._app import App
from bcidash.widgets._library import Library, items_of
from bcidash.widgets._selection import Selection
from bcidash.widgets._settings import OPTIONS, apply
from bcidash.widgets._views.over_time import add_result

__all__ = ["classifier", "dashboard", "erds", "overview", "signals", "subjects", "topography"]


def _view(name: str, rec: Recording, settings: dict[str, Any]) -> App:
    expect_recording(rec)
    return App(apply(Selection(Library(items_of(rec))), settings), name)


def _library(data: StrPath | Recording | Sequence[Recording] | None) -> Library:
    if isinstance(data, Recording):
        return Library(items_of(data))
    if isinstance(data, list | tuple) and data:
        return Library.of(data)
    expect(data, (str, os.PathLike, type(None)), "Give a folder, a recording or a list of them")
    folder = Path(data).expanduser() if data else data_folder()  # type: ignore[arg-type]
    if data and not folder.is_dir():
        raise unusable(data, "there is no such folder", "Check the path")
    library = Library(folder=folder.absolute())
    library.scan()
    if not library.items:
        raise DataError(" ".join(library.problems))
    return library


def _given(options: dict[str, Any]) -> dict[str, Any]:
    """The settings among a function's `locals()`."""
    named = {k: v for k, v in options.items() if k in OPTIONS and v is not None}
    return named | options["settings"]


def dashboard(
    data: StrPath | Recording | Sequence[Recording] | None = None,
    *,
    dataset: str | None = None,
    subject: str | None = None,
    task: str | None = None,
    tab: str | None = None,
    **settings: Any,
) -> App:
    """All tabs, for a folder's recordings or for your own.

    Parameters
    ----------
    data
        A folder, a recording or a list of them. By default the data folder; the simulated demo
        stands in while that is empty.
    dataset, subject, task, tab
        What to open, as named on the page; the data set and task by their ids.
    **settings
        Those of any tab's own widget, and `classes` and `trial` for your own files.

    Returns
    -------
    Widget
        Its `result` is that of the tab on show.

    Examples
    --------
    >>> page = widgets.dashboard(bcidash.example("ii-3", simulated=True), tab="Signals")
    >>> page.tab, page.dataset
    ('Signals', 'ii-3')
    """
    given = _given(locals())
    return App(apply(Selection(_library(data)), given))


def overview(rec: Recording, *, spatial: str | None = None, **settings: Any) -> App:
    """The trials and their outliers, electrodes, notes, spectra and the timing check.

    Parameters
    ----------
    rec
        The recording.
    spatial
        The re-reference of the spectra: "average", "laplacian" or "recorded".

    Returns
    -------
    Widget
        Its `result` is the recording.

    Examples
    --------
    >>> view = widgets.overview(bcidash.example("ii-3", simulated=True))
    >>> view.figure("spectra").layout.xaxis.title.text
    'Frequency (Hz)'
    """
    return _view("Overview", rec, _given(locals()))


def signals(
    rec: Recording,
    *,
    window: Interval | None = None,
    gain: float | None = None,
    filter: str | None = None,
    montage: str | None = None,
    show: str | None = None,
    channel: str | None = None,
    **settings: Any,
) -> App:
    """A browser for the traces.

    Parameters
    ----------
    rec
        The recording.
    window
        (from, to) in seconds from the start.
    gain
        0.25, 0.5, 1, 2, 4 or 8.
    filter
        "none", "wide", or "band" for the setting `band`.
    montage
        "recorded", "average" or "laplacian".
    show, channel
        "motor" or "all" channels, and the one to highlight.

    Returns
    -------
    Widget
        Its `result` is the traces on show in µV, as a dict of columns.

    Examples
    --------
    >>> widgets.signals(bcidash.example("ii-3", simulated=True), window=(9, 18)).window
    (9.0, 18.0)
    """
    return _view("Signals", rec, _given(locals()))


def topography(
    rec: Recording,
    *,
    quantity: str | None = None,
    band: Interval | None = None,
    channel: str | None = None,
    spatial: str | None = None,
    names: bool | None = None,
    part: str | None = None,
    **settings: Any,
) -> App:
    """Scalp maps through the trial.

    Parameters
    ----------
    rec
        The recording.
    quantity
        "erd", "power", "r2" or "potential".
    band, spatial, part
        As for `bcidash.erds`, but it starts on the common average where there is one.
    channel
        The electrode whose time course is drawn.
    names
        Write the electrodes' names on the maps.

    Returns
    -------
    Widget
        Its `result` is the maps' values by class, electrode and time, as a dict of columns.

    Examples
    --------
    >>> view = widgets.topography(bcidash.example("ii-3", simulated=True), quantity="r2")
    >>> view.quantity, view.channel
    ('r2', 'C3')
    """
    return _view("Topography", rec, _given(locals()))


def erds(
    rec: Recording,
    *,
    band: Interval | None = None,
    reference: Interval | None = None,
    interval: Interval | None = None,
    method: str | None = None,
    channel: str | None = None,
    spatial: str | None = None,
    mask: bool | None = None,
    part: str | None = None,
    **settings: Any,
) -> App:
    """ERD/ERS curves, maps, single trials and runs.

    Parameters
    ----------
    rec
        The recording.
    band, reference, method, spatial, part
        As for `bcidash.erds`, but it starts on the common average where there is one.
    interval
        (from, to) in seconds from the cue, which the scalp map and the runs average over.
    channel
        The electrode of the single trials.
    mask
        Fade what is not significant in the maps.

    Returns
    -------
    Widget
        Its `result` is that of `bcidash.erds` for its settings.

    Examples
    --------
    >>> view = widgets.erds(bcidash.example("ii-3", simulated=True), mask=False)
    >>> view.band = (10, 14)
    >>> view.result.band
    (10.0, 14.0)
    """
    return _view("ERD/ERS", rec, _given(locals()))


def classifier(
    rec: Recording,
    test: Recording | None = None,
    *,
    results: Sequence[Decoding] | Decoding = (),
    view: str | None = None,
    decoder: str | None = None,
    compare: str | None = None,
    pipeline: str | None = None,
    against: str | None = None,
    band: Interval | None = None,
    interval: Interval | None = None,
    part: str | None = None,
    **settings: Any,
) -> App:
    """Decoders' output against the cues, or a class for each trial.

    Parameters
    ----------
    rec, test
        The recording to train on, and another to test on, such as iv-1's evaluation.
    results
        From `decode`, `cross_validate` or `read_result`, to show beside the built-in decoders.
    view
        "time" or "trials".
    decoder, compare
        Over time: the decoder, and a second one or "none".
    pipeline, against
        By trial: the pipeline, and a second one or "none".
    band, interval
        By trial: `classify`'s band and window.
    part
        "train" cross-validates.

    Returns
    -------
    Widget
        Its `result` is that of `decode`, `cross_validate` or `classify`.

    Examples
    --------
    >>> view = widgets.classifier(bcidash.example("ii-3", simulated=True), decoder="baseline")
    >>> view.result.name, view.result.output.shape
    ('baseline', (140, 1152))
    """
    given, recordings = _given(locals()), [rec] if test is None else [rec, test]
    for one in recordings:
        expect_recording(one)
    selection = apply(
        Selection(Library(items_of(*recordings))), {"part": "evaluation"} if test else {}
    )
    for out in [results] if isinstance(results, Decoding) else results:
        expect_decoding(out)
        add_result(selection, out)
    return App(apply(selection, given), "Classifier")


def subjects(
    data: StrPath | Sequence[Recording] | None = None,
    *,
    dataset: str | None = None,
    task: str | None = None,
    band: Interval | None = None,
    interval: Interval | None = None,
    pipeline: str | None = None,
    against: str | None = None,
    **settings: Any,
) -> App:
    """All subjects of a data set at once: their grand average, their maps and their scores.

    Parameters
    ----------
    data
        A folder or a list of recordings. By default the data folder, or else the demo.
    dataset, task
        Their ids.
    band, interval
        The band of ERD/ERS in Hz, and the seconds from the cue that the maps average over.
    pipeline, against
        The pipeline to score, and a second one or "none".

    Returns
    -------
    Widget
        Its `result` is that of `bcidash.subjects`.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> view = widgets.subjects([rec], pipeline="bandpower-lda", against="none")
    >>> [list(one.accuracy) for one in view.result]
    [['bandpower-lda']]
    """
    given = _given(locals())
    return App(apply(Selection(_library(data)), given), "Subjects")
