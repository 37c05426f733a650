"""Keeping output off recordings and their labels."""

import re
from collections.abc import Sequence
from pathlib import Path

from bcidash._errors import DataError, unusable
from bcidash._files import StrPath
from bcidash.datasets.discovery import Entry
from bcidash.datasets.formats.source import Source
from bcidash.datasets.reading import recognise

#: Part of the name of every official label file.
_TRUE_LABELS = re.compile("(?i)true_y|true_labels|labels_data_set")


def check_output(path: StrPath, inputs: Sequence[Entry] = ()) -> None:
    """Refuse to write over a recording, official labels, or a file of the `inputs`."""
    out = Path(path).expanduser()
    if not out.is_file():
        return
    sources = [source for entry in inputs for source in (*entry.sources, entry.labels) if source]
    try:
        holds_data = any(out.samefile(s.path) for s in sources) or bool(recognise(Source.at(out)))
    except DataError:
        holds_data = False
    if holds_data or _TRUE_LABELS.search(out.name):
        raise unusable(out, "it holds data, and was left alone", "Write to another name")
