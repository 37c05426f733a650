"""What a data set's module provides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bcidash.datasets.formats.mat import MatFile
from bcidash.datasets.formats.source import Source
from bcidash.recording import Recording


@dataclass(frozen=True)
class Probe:
    """A file with what was cheap to learn about it."""

    source: Source
    format: str
    mat: MatFile | None = None
    #: For text, the number of values on a line.
    width: int = 0


@dataclass(frozen=True)
class Identity:
    """What a file is, known without reading its signal."""

    subject: str = ""
    #: "calibration" or "evaluation" if the parts are files; empty if one file holds both.
    part: str = ""
    #: Tells forms of one recording apart: "1000 Hz", "text".
    form: str = ""
    #: Regular expressions for the names of its label file.
    label_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Download:
    """An official file. `path` is under the competition's address; None if not known."""

    name: str
    path: str | None
    #: "sha256:…" or "git:…" (a git blob id); None if not known.
    checksum: str | None = None
    #: The page to get it from by hand, under the competition's address.
    page: str = ""
    #: Only fetched when the 1000 Hz files are asked for.
    large: bool = False
    #: Its subfolder in the data set's folder.
    folder: str = ""


@dataclass(frozen=True)
class Dataset:
    id: str
    #: A few words for a menu.
    title: str
    credit: str
    citation: str
    #: None if the file is not one of this set's recordings.
    identify: Callable[[Probe], Identity | None]
    #: Takes the file, its identity, its label file, and whether to mend known faults.
    read: Callable[[Probe, Identity, Source | None, bool], Recording]
    #: The file to read in place of a companion, such as the signal for a marker file.
    main_file: Callable[[Probe], Source | None] = lambda probe: None
    downloads: tuple[Download, ...] = ()
    #: Checksums of official files that come inside a download, by name.
    checksums: Callable[[], dict[str, str]] = field(default=dict)
    #: The address that the downloads' paths are under, if it is not the competitions'.
    site: str = ""
    #: For a set that is fetched by subject: the files of these subjects and this task. None stands
    #: for the first subject, or the main task.
    by_subject: Callable[[Sequence[int] | None, str | None], tuple[Download, ...]] | None = None
    #: Folders in which other programs keep this set's files, under each download's `path`.
    elsewhere: Callable[[], list[Path]] = field(default=list)
