"""Prevent an output file from overwriting a recording or its labels."""

import re
from collections.abc import Sequence
from pathlib import Path

from bcidash.core.errors import DataError, unusable
from bcidash.core.files import StrPath
from bcidash.datasets.reading import recognise
from bcidash.formats.source import Source
from bcidash.importing import bids
from bcidash.library.catalogue import Entry
from bcidash.library.discovery import is_bare_table

#: Part of the name of every official label file.
_TRUE_LABELS = re.compile("(?i)true_y|true_labels|labels_data_set")


def check_output(path: StrPath, inputs: Sequence[Entry] = ()) -> None:
    """Refuse to write over a recording, official labels, a sidecar or a file of the `inputs`."""
    out = Path(path).expanduser()
    if not out.is_file():
        return
    sources = [source for entry in inputs for source in (*entry.sources, entry.labels) if source]
    is_input = any(out.samefile(source.path) for source in sources)
    is_labels = _TRUE_LABELS.search(out.name) or bids.is_sidecar(out.name)
    if is_input or is_labels or _is_recording(out):
        cause = "it contains a recording or its labels, so it was left alone"
        raise unusable(out, cause, "Choose another name for the output")


def _is_recording(path: Path) -> bool:
    try:
        return not is_bare_table(recognise(Source.at(path)))
    except DataError:
        return False
