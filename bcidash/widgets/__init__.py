"""The dashboard and each of its views, as widgets for any notebook.

`**settings` take the names that stand in the dashboard's URL, such as `band=(18, 26)`,
`channel="C4"` or `part="train"`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ipywidgets

from bcidash._errors import DataError, unusable
from bcidash._files import StrPath, data_folder
from bcidash.decoding.result import Decoding, expect_decoding
from bcidash.recording import Recording, expect_recording
from bcidash.widgets._app import App
from bcidash.widgets._library import Library, items_of
from bcidash.widgets._selection import Selection
from bcidash.widgets._settings import apply
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.classifier import add_result

__all__ = ["classifier", "dashboard", "erds", "overview", "signals", "topography"]


def _view(name: str, rec: Recording, settings: dict[str, Any]) -> ipywidgets.Widget:
    expect_recording(rec)
    return App(apply(Selection(Library(items_of(rec))), settings), [VIEWS[name]])


def dashboard(data: StrPath | Recording | None = None, **settings: Any) -> ipywidgets.Widget:
    """All five views of a folder's recordings, or of one recording.

    The default is the data folder; the simulated demo stands in while that is empty.
    """
    if isinstance(data, Recording):
        library = Library(items_of(data))
    else:
        library = Library(folder=Path(data).expanduser().absolute() if data else data_folder())
        if data and not Path(data).expanduser().is_dir():
            raise unusable(data, "there is no such folder", "Check the path")
        library.scan()
        if not library.items:
            raise DataError(" ".join(library.problems))
    return App(apply(Selection(library), settings), list(VIEWS.values()))


def overview(rec: Recording, **settings: Any) -> ipywidgets.Widget:
    """The paradigm, electrodes, spectra, notes and timing check."""
    return _view("Overview", rec, settings)


def signals(rec: Recording, **settings: Any) -> ipywidgets.Widget:
    """A browser for the traces."""
    return _view("Signals", rec, settings)


def topography(rec: Recording, **settings: Any) -> ipywidgets.Widget:
    """Scalp maps through the trial."""
    return _view("Topography", rec, settings)


def erds(rec: Recording, **settings: Any) -> ipywidgets.Widget:
    """ERD/ERS curves, maps, single trials and runs."""
    return _view("ERD/ERS", rec, settings)


def classifier(
    rec: Recording,
    test: Recording | None = None,
    *,
    results: Sequence[Decoding] | Decoding = (),
    **settings: Any,
) -> ipywidgets.Widget:
    """Decoders' output against the cues. `test` is iv-1's evaluation recording.

    `results` from `decode`, `cross_validate` or `read_result` are shown beside the built-in ones.
    """
    recordings = [rec] if test is None else [rec, test]
    for one in recordings:
        expect_recording(one)
    library = Library(items_of(*recordings))
    selection = apply(Selection(library), {"part": "evaluation"} if test else {})
    for out in [results] if isinstance(results, Decoding) else results:
        expect_decoding(out)
        add_result(selection, out)
    return App(apply(selection, settings), [VIEWS["Classifier"]])
