"""The widgets for several recordings: the whole dashboard, and the Subjects tab."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from bcidash.core.errors import DataError, argument_error, unusable
from bcidash.core.files import StrPath, data_folder
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.widgets._app import App
from bcidash.widgets._library import Library, items_of
from bcidash.widgets._selection import Selection
from bcidash.widgets._settings import apply, given_settings


def _library(data: StrPath | Recording | Sequence[Recording] | None) -> Library:
    """Return the recordings that the argument `data` stands for."""
    if isinstance(data, Recording):
        return Library(items_of(data))
    if isinstance(data, list | tuple) and data:
        return Library.of(data)
    if data is not None and not isinstance(data, str | os.PathLike):
        raise argument_error("data", "a folder, a recording or a list of recordings", data)
    folder = Path(data).expanduser() if data else data_folder()
    if data and not folder.is_dir():
        raise unusable(data, "there is no such folder", "Check the path")
    library = Library(folder=folder.absolute())
    library.scan()
    if not library.items:
        raise DataError(" ".join(library.problems))
    return library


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

    ERD/ERS starts on the band, re-reference and estimator that are most reliable for the montage.

    Parameters
    ----------
    data
        A folder, a recording or a list of them. By default the data folder; the simulated demo
        stands in while that is empty.
    dataset, subject, task, tab
        What to open, as named on the page; the data set and task by their ids.
    **settings
        Those of any tab's own widget. For your own files also `classes`, `trial`, `sfreq` and
        `ch_names`.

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
    given = given_settings(locals())
    selection = Selection(_library(data), recommended=True)
    return App(apply(selection, given))


def subjects(
    data: StrPath | Sequence[Recording] | None = None,
    *,
    dataset: str | None = None,
    task: str | None = None,
    band: Interval | None = None,
    interval: Interval | None = None,
    pipeline: str | None = None,
    against: str | None = None,
    evaluation: str | None = None,
    clean: bool | None = None,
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
    evaluation
        "within" trains on each subject's own trials, and "across" on the other subjects.
    clean
        Exclude bad trials and channels by the automatic rule of `bcidash.clean`.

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
    given = given_settings(locals())
    return App(apply(Selection(_library(data)), given), "Subjects")
