"""What the module of a file format provides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bcidash.formats.options import ReadOptions
from bcidash.formats.probe import Probe


@dataclass(frozen=True)
class Format:
    name: str
    #: The name that people know, for messages.
    title: str
    #: The usual endings of its files' names. They decide which files of a folder are looked at.
    suffixes: tuple[str, ...]
    #: Tells from the content whether a file is a recording in this format, without reading its
    #: signal. It raises a `DataError` if the file is in this format but its header is damaged.
    recognises: Callable[[Probe], bool]
    #: Returns a `Content`, or an MNE Raw or Epochs in memory. It adds to the list of notes
    #: whatever it assumed or left out.
    read: Callable[[Probe, ReadOptions, list[str]], Any]
    #: Whether uploads may use it. That is safe only if its reader can open no file other than
    #: the one given and those found by `companions.companion`.
    uploads: bool = False
    #: The endings of the files that belong to a header of the same name, such as ".eeg".
    companion_suffixes: tuple[str, ...] = ()
    #: Whether the reader applies the options itself. For other formats `read_file` does.
    applies_options: bool = False
