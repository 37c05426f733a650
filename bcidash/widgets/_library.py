"""The recordings on offer, whether found in folders or passed in from a notebook."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bcidash.core.errors import DataError
from bcidash.core.recording import CUSTOM, Recording, expect_recording
from bcidash.decoding.decoders import is_uncued
from bcidash.demo.cache import demo_folder
from bcidash.importing.request import Request
from bcidash.library.discovery import Entry, discover, discover_own
from bcidash.widgets._messages import is_read_only


@dataclass(frozen=True, eq=False)
class Item:
    """One recording in the menus. A file is not read until it is chosen."""

    dataset: str
    title: str
    #: "calibration", "evaluation", or empty if one file holds both parts.
    part: str
    origin: Entry | Recording
    #: "Show the code" names the file without its folder, which the reader does not have.
    private: bool = False

    @property
    def is_file(self) -> bool:
        return isinstance(self.origin, Entry)

    @property
    def task(self) -> str:
        origin = self.origin
        return origin.identity.task if isinstance(origin, Entry) else origin.task

    @property
    def session(self) -> str:
        return getattr(self.origin, "session", "")

    @property
    def experiment(self) -> tuple:
        """The same for recordings that can be compared. Real and simulated ones never are."""
        return self.dataset, self.task, self.origin.simulated

    @property
    def person(self) -> tuple:
        """The same for all files, forms and sessions of one subject in one experiment."""
        # Two files of the same name, or two objects in a list, may come from different people.
        is_identified = self.is_file and (self.dataset != CUSTOM or self.part)
        if not (is_identified or self.session):
            return *self.experiment, self.title
        if isinstance(self.origin, Entry):
            return *self.experiment, self.origin.identity.subject
        return *self.experiment, self.origin.person

    @property
    def request(self) -> Request:
        """How the file is read unless the page's settings say otherwise."""
        return self.origin.request if isinstance(self.origin, Entry) else Request()

    def read(self, request: Request) -> Recording:
        if isinstance(self.origin, Recording):
            return self.origin
        return replace(self.origin, request=request).read()

    def key(self, request: Request) -> tuple:
        """Return a value that changes whenever reading again would give another recording."""
        if isinstance(self.origin, Recording):
            return (self.origin.token,)
        return request, *self.origin.stamp()

    def arguments(self, request: Request) -> list[str]:
        """Write the arguments of `bcidash.read` as code. The user's own object has none."""
        if isinstance(self.origin, Recording):
            return []
        *paths, labels = (
            source and (source.name if self.private else str(source.location))
            for source in (*self.origin.sources, self.origin.labels)
        )
        classes = request.classes
        options = {
            "labels": labels,
            "correct": None if request.correct else False,
            "classes": dict(classes) if isinstance(classes, Mapping) else classes,
            "tmin": request.tmin,
            "tmax": request.tmax,
            "sfreq": request.sfreq,
            "ch_names": request.ch_names and list(request.ch_names),
        }
        keywords = [f"{name}={value!r}" for name, value in options.items() if value is not None]
        return [repr(paths if len(paths) > 1 else paths[0]), *keywords]

    def code(self, request: Request) -> str:
        """Write the call that reads the file. It is empty for the user's own object."""
        arguments = ", ".join(self.arguments(request))
        return arguments and f"bcidash.read({arguments})"


def items_of(*origins: Entry | Recording, private: bool = False) -> list[Item]:
    """Return the items for one recording, or for one to train on and one to test on."""
    first = origins[0]
    title = first.title if isinstance(first, Entry) else first.subject or "one subject"
    items: list[Item] = []
    for origin in origins:
        if len(origins) > 1:
            part = "evaluation" if items else "calibration"
        elif isinstance(origin, Entry):
            part = origin.identity.part
        elif is_uncued(origin):
            part = "calibration" if len(origin.rows("train")) else "evaluation"
        else:
            part = ""
        items.append(Item(first.dataset, title, part, origin, private))
    return items


def _item(entry: Entry, private: bool) -> Item:
    return Item(entry.dataset, entry.title, entry.identity.part, entry, private)


def items_in(entries: list[Entry], *, private: bool = True) -> list[Item]:
    """Return an item for each recording that was found in a folder."""
    return [_item(entry, private) for entry in entries]


@dataclass
class Library:
    """All the items of a page."""

    items: list[Item] = field(default_factory=list)
    #: The data folder, if the items come from folders.
    folder: Path | None = None
    #: The folder of this visitor's uploads.
    uploads: Path | None = None
    #: A message for each file that could not be read.
    problems: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, recordings: Sequence[Recording]) -> "Library":
        """Offer each recording as a subject. Recordings of the same name are numbered."""
        items = []
        counts = Counter[tuple]()
        for rec in recordings:
            expect_recording(rec)
            (item,) = items_of(rec)
            key = item.dataset, item.title, item.task, item.part
            counts[key] += 1
            if counts[key] > 1:
                item = replace(item, title=f"{item.title} ({counts[key]})")
            items.append(item)
        return cls(items)

    @property
    def only_simulated(self) -> bool:
        return all(item.origin.simulated for item in self.items)

    def partner(self, item: Item, part: str) -> Item | None:
        """Return the same subject's file for another part, in the same form if there is one."""
        others = [other for other in self.items if other.part == part]
        found = [o for o in others if (o.dataset, o.title) == (item.dataset, item.title)]
        found += [other for other in others if other.person == item.person]
        return found[0] if found else None

    def other_sessions(self, item: Item) -> list[Item]:
        """Return the recordings on which a classifier for `item` could be trained instead.

        These are the same person's other sessions. Nothing says whose the user's own files are,
        so all of those are offered.
        """
        if item.part:
            return []
        others = [other for other in self.items if other is not item and not other.part]
        if item.session:
            return [o for o in others if o.person == item.person and o.session != item.session]
        if item.dataset == CUSTOM:
            return [other for other in others if other.experiment == item.experiment]
        return []

    def scan(self) -> None:
        """Look through the folders again. The demo stands in for an empty data folder."""
        assert self.folder is not None
        found = discover_own(folder=self.folder, uploads=self.uploads)
        entries = found.entries
        self.problems = found.problems
        if not any(entry.source.root == self.folder for entry in entries):
            taken = {(entry.dataset, entry.title) for entry in entries}
            try:
                demo = discover(demo_folder()).entries
                entries += [entry for entry in demo if (entry.dataset, entry.title) not in taken]
            except DataError as error:
                self.problems.append(str(error))
        self.items = [
            _item(entry, is_read_only() or entry.source.root == self.uploads) for entry in entries
        ]
