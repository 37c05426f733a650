"""The tabs for one recording, each as a widget of its own."""

from collections.abc import Sequence
from typing import Any

from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording, expect_recording
from bcidash.decoding.result import Decoding, expect_decoding
from bcidash.widgets._app import App
from bcidash.widgets._library import Library, items_of
from bcidash.widgets._selection import Selection
from bcidash.widgets._settings import apply, given_settings
from bcidash.widgets._views.over_time import add_result


def _single_tab(name: str, rec: Recording, settings: dict[str, Any]) -> App:
    expect_recording(rec)
    selection = Selection(Library(items_of(rec)))
    return App(apply(selection, settings), name)


def overview(rec: Recording, *, spatial: str | None = None, **settings: Any) -> App:
    """The trials and their outliers, electrodes, notes, spectra and the timing check.

    Parameters
    ----------
    rec
        The recording.
    spatial
        The re-reference of the spectra: "average", "laplacian", "csd" or "recorded".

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
    return _single_tab("Overview", rec, given_settings(locals()))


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
        "recorded", "average", "laplacian" or "csd".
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
    return _single_tab("Signals", rec, given_settings(locals()))


def topography(
    rec: Recording,
    *,
    quantity: str | None = None,
    band: Interval | None = None,
    channel: str | None = None,
    spatial: str | None = None,
    baseline: str | None = None,
    average: str | None = None,
    pair: tuple[str, str] | None = None,
    names: bool | None = None,
    part: str | None = None,
    **settings: Any,
) -> App:
    """Scalp maps over the task interval, and through the trial.

    Parameters
    ----------
    rec
        The recording.
    quantity
        "erd", "power", "r2" or "potential".
    band, spatial, baseline, average, part
        As for `bcidash.erds`, but it starts on the common average where there is one.
    pair
        With more than two classes, the two whose difference is shown.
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
    return _single_tab("Topography", rec, given_settings(locals()))


def erds(
    rec: Recording,
    *,
    band: Interval | None = None,
    reference: Interval | None = None,
    interval: Interval | None = None,
    method: str | None = None,
    channel: str | None = None,
    spatial: str | None = None,
    baseline: str | None = None,
    average: str | None = None,
    pair: tuple[str, str] | None = None,
    mask: bool | None = None,
    part: str | None = None,
    **settings: Any,
) -> App:
    """ERD/ERS curves, maps, single trials and runs.

    Parameters
    ----------
    rec
        The recording.
    band, reference, method, spatial, baseline, average, part
        As for `bcidash.erds`, but it starts on the common average where there is one.
    pair
        With more than two classes, the two whose difference is shown.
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
    return _single_tab("ERD/ERS", rec, given_settings(locals()))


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
    given = given_settings(locals())
    expect_recording(rec)
    if test is None:
        selection = Selection(Library(items_of(rec)))
    else:
        expect_recording(test, "test")
        selection = Selection(Library(items_of(rec, test)))
        selection.set(part="evaluation")
    for out in [results] if isinstance(results, Decoding) else results:
        expect_decoding(out)
        add_result(selection, out)
    return App(apply(selection, given), "Classifier")
