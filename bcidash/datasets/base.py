"""What a data set's module provides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

from bcidash.core.recording import CUSTOM, Recording
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.importing.assemble import Description
from bcidash.importing.request import Request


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
    #: The variable that tells a MAT file of labels from a namesake, where there are such.
    label_variable: str = ""
    #: For a set whose files are runs: what was done in this one, and its number.
    task: str = ""
    run: int = 0
    #: It has the set's layout, but is not one of the set's recordings.
    layout_only: bool = False
    #: The same for all recordings of one person; empty if nothing says who was recorded.
    person: str = ""
    session: str = ""
    #: The id of the BIDS data set that it belongs to, if that has one, such as "moabb:Cho2017".
    collection: str = ""
    #: The name of its file format, where reading it depends on that.
    format: str = ""

    def description(self, dataset_id: str) -> Description:
        """Return what a `Recording` of this data set takes over."""
        is_named_set = dataset_id != CUSTOM and not self.layout_only
        return Description(
            dataset=dataset_id,
            subject=self.subject,
            person=self.person or ((self.subject or dataset_id) if is_named_set else ""),
            session=self.session,
            task=self.task,
        )


def form_of(*, is_fast: bool, is_text: bool) -> str:
    """Return the `Identity.form` of a competition's file."""
    return ", ".join(compress(("1000 Hz", "text"), (is_fast, is_text)))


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
    """A data set: how its files are recognised, read and downloaded."""

    id: str
    #: The name by which people know it.
    title: str
    #: None if the file is not one of this set's recordings.
    identify: Callable[[Probe], Identity | None]
    #: Takes the file, its identity, its label file, and how to read it.
    read: Callable[[Probe, Identity, Source | None, Request], Recording]
    #: A few words on its task.
    summary: str = ""
    credit: str = ""
    citation: str = ""
    #: The endings of its files' names, if they are in none of the formats in `formats.registry`.
    suffixes: tuple[str, ...] = ()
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
    #: For such a set: how many it has, about the size of one's task, and one with a clear effect.
    n_subjects: int = 0
    subject_bytes: int = 0
    showcase: int = 0
    #: The names of its tasks, the main one first.
    tasks: tuple[str, ...] = ()
    #: Folders in which other programs keep this set's files, under each download's `path`.
    elsewhere: Callable[[], list[Path]] = field(default=list)
