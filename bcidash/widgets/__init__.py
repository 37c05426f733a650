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
from bcidash.decoding.result import Decoding
from bcidash.recording import Recording
from bcidash.widgets._app import App
from bcidash.widgets._library import Library, items_of
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import VIEWS
from bcidash.widgets._views.classifier import add_result

__all__ = ["classifier", "dashboard", "erds", "overview", "signals", "topography"]


def _selection(library: Library, settings: dict[str, Any]) -> Selection:
    selection = Selection(library)
    selection.set(**settings)
    return selection


def _view(name: str, rec: Recording, settings: dict[str, Any]) -> ipywidgets.Widget:
    return App(_selection(Library(items_of(rec)), settings), [VIEWS[name]])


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
    return App(_selection(library, settings), list(VIEWS.values()))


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
    results: Sequence[Decoding] = (),
    **settings: Any,
) -> ipywidgets.Widget:
    """Decoders' output against the cues. `test` is iv-1's evaluation recording.

    `results` from `decode`, `cross_validate` or `read_result` are shown beside the built-in ones.
    """
    library = Library(items_of(rec, *[test] if test else []))
    selection = _selection(library, {"part": "evaluation"} if test else {})
    for out in results:
        add_result(selection, out)
    selection.set(**settings)
    return App(selection, [VIEWS["Classifier"]])
