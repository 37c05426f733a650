"""The recordings on offer, whether found in folders or handed over in a notebook."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bcidash._errors import DataError
from bcidash.datasets.base import CUSTOM, Request
from bcidash.datasets.discovery import Entry, discover, discover_own
from bcidash.decoding.decoders import is_uncued
from bcidash.demo.cache import demo_folder
from bcidash.recording import Recording, expect_recording


def is_read_only() -> bool:
    """Whether visitors are kept from seeing the server's paths, and from downloading into them."""
    return os.environ.get("BCIDASH_READ_ONLY", "") not in ("", "0")


@dataclass(frozen=True, eq=False)
class Item:
    dataset: str
    title: str
    #: "calibration", "evaluation", or empty if one file holds both parts.
    part: str
    origin: Entry | Recording
    #: Snippets name the file without its folder, which would mean nothing to their reader.
    private: bool = False

    @property
    def task(self) -> str:
        origin = self.origin
        return origin.identity.task if isinstance(origin, Entry) else origin.task

    @property
    def person(self) -> tuple:
        """The same for all files and forms of one subject and task."""
        origin = self.origin
        subject = origin.identity.subject if isinstance(origin, Entry) else self.title
        if self.dataset == CUSTOM and not self.part:  # two files of one name may be two people's
            subject = self.title
        return self.dataset, self.task, origin.simulated, subject

    @property
    def request(self) -> Request:
        return self.origin.request if isinstance(self.origin, Entry) else Request()

    def read(self, request: Request) -> Recording:
        if isinstance(self.origin, Recording):
            return self.origin
        return replace(self.origin, request=request).read()

    def key(self, request: Request) -> tuple:
        """Differs from the last one when reading again would give something else."""
        if isinstance(self.origin, Recording):
            return (self.origin.token,)
        return request, *self.origin.stamp()

    def arguments(self, request: Request) -> list[str]:
        """Those of `bcidash.read`, as code. There are none for the user's own object."""
        if isinstance(self.origin, Recording):
            return []
        entry = self.origin
        *paths, labels = (
            source and (source.name if self.private else str(source.location))
            for source in (*entry.sources, entry.labels)
        )
        options = {"labels": labels, "correct": None if request.correct else False}
        options |= {name: getattr(request, name) for name in ("classes", "tmin", "tmax")}
        given = [f"{name}={value!r}" for name, value in options.items() if value is not None]
        return [repr(paths if paths[1:] else paths[0]), *given]

    def code(self, request: Request) -> str:
        arguments = ", ".join(self.arguments(request))
        return arguments and f"bcidash.read({arguments})"


def items_of(*origins: Entry | Recording, private: bool = False) -> list[Item]:
    """One subject's recordings: one, or the one to train on and the one to test on."""
    first, items = origins[0], list[Item]()
    title = first.title if isinstance(first, Entry) else first.subject or "one subject"
    for origin in origins:
        if origins[1:]:
            part = "evaluation" if items else "calibration"
        elif isinstance(origin, Entry):
            part = origin.identity.part
        elif is_uncued(origin):
            part = "calibration" if len(origin.rows("train")) else "evaluation"
        else:
            part = ""
        items.append(Item(first.dataset, title, part, origin, private))
    return items


def items_in(entries: list[Entry], *, private: bool = True) -> list[Item]:
    return [Item(e.dataset, e.title, e.identity.part, e, private) for e in entries]


@dataclass
class Library:
    items: list[Item] = field(default_factory=list)
    #: The data folder, if the items come from folders.
    folder: Path | None = None
    #: This visitor's uploads.
    uploads: Path | None = None
    problems: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, recordings: Sequence[Recording]) -> "Library":
        """Each is a subject. Namesakes are numbered."""
        items, seen = [], Counter[tuple]()
        for rec in recordings:
            expect_recording(rec)
            (item,) = items_of(rec)
            seen[key := (item.dataset, item.title, item.task, item.part)] += 1
            items.append(
                replace(item, title=f"{item.title} ({seen[key]})") if seen[key] > 1 else item
            )
        return cls(items)

    @property
    def only_simulated(self) -> bool:
        return all(item.origin.simulated for item in self.items)

    def partner(self, item: Item, part: str) -> Item | None:
        """The same subject's file for another part, in the same form if there is one."""
        others = [other for other in self.items if other.part == part]
        same_form = [other for other in others if other.title == item.title]
        found = [other for other in same_form if other.dataset == item.dataset]
        return next(iter(found or (o for o in others if o.person == item.person)), None)

    def scan(self) -> None:
        """Look through the folders again. The demo stands in for an empty data folder."""
        assert self.folder is not None
        own = [self.uploads] if self.uploads else []
        found = discover_own(*own, folder=self.folder)
        entries, self.problems = found.entries, found.problems
        if not any(entry.source.root == self.folder for entry in entries):
            try:
                taken = {(entry.dataset, entry.title) for entry in entries}
                demo = discover(demo_folder()).entries
                entries += [entry for entry in demo if (entry.dataset, entry.title) not in taken]
            except DataError as error:
                self.problems.append(str(error))
        hidden = is_read_only()
        self.items = [
            Item(e.dataset, e.title, e.identity.part, e, hidden or e.source.root in own)
            for e in entries
        ]
