"""The recordings on offer, whether found in folders or handed over in a notebook."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from bcidash._errors import DataError
from bcidash.datasets.base import Request
from bcidash.datasets.discovery import Entry, discover
from bcidash.decoding.decoders import is_uncued
from bcidash.demo.cache import demo_folder
from bcidash.recording import Recording


@dataclass(frozen=True, eq=False)
class Item:
    dataset: str
    title: str
    #: "calibration", "evaluation", or empty if one file holds both parts.
    part: str
    origin: Entry | Recording
    #: Finds the calibration that an evaluation recording is decoded with.
    partner: Callable[[], "Item | None"] = lambda: None
    #: Snippets name the file without its folder, which would mean nothing to their reader.
    private: bool = False

    def read(self, correct: bool) -> Recording:
        if isinstance(self.origin, Recording):
            return self.origin
        return replace(self.origin, request=Request(correct)).read()

    def key(self, correct: bool) -> tuple:
        """Differs from the last one when reading again would give something else."""
        if isinstance(self.origin, Recording):
            return (self.origin.token,)
        return correct, *self.origin.stamp()

    def code(self, correct: bool) -> str:
        if isinstance(self.origin, Recording):
            return ""
        signal, *labels = (
            repr(source.name if self.private else str(source.location))
            for source in (self.origin.source, self.origin.labels)
            if source
        )
        arguments = [
            signal,
            *(f"labels={name}" for name in labels),
            *["correct=False"] * (not correct),
        ]
        return f"bcidash.read({', '.join(arguments)})"


def items_of(*origins: Entry | Recording, private: bool = False) -> list[Item]:
    """One subject's recordings. An evaluation among them is decoded with the first."""
    items: list[Item] = []
    first = origins[0]
    title = first.title if isinstance(first, Entry) else first.subject or "one subject"
    for origin in origins:
        if isinstance(origin, Entry):
            part = origin.identity.part
        else:
            cued = len(origin.rows("train")) and not items
            part = ("calibration" if cued else "evaluation") * is_uncued(origin)
        partner = items[0] if items else None
        items.append(Item(origin.dataset, title, part, origin, lambda p=partner: p, private))  # type: ignore[misc]
    return items


@dataclass
class Library:
    items: list[Item] = field(default_factory=list)
    #: The data folder, if the items come from folders.
    folder: Path | None = None
    #: This visitor's uploads.
    uploads: Path | None = None
    problems: list[str] = field(default_factory=list)

    def scan(self) -> None:
        """Look through the folders again. The demo stands in for an empty data folder."""
        assert self.folder is not None
        own = [self.uploads] if self.uploads else []
        found = discover(*[self.folder] * self.folder.is_dir(), *own)
        self.problems = found.problems

        def uploaded(entry: Entry) -> bool:
            return any(entry.source.path.is_relative_to(folder) for folder in own)

        if all(map(uploaded, found.entries)):
            try:
                found = discover(demo_folder(), *own)
            except DataError as error:
                self.problems.append(str(error))

        def item(entry: Entry) -> Item:
            def partner() -> Item | None:
                other = found.partner(entry, "calibration")
                return item(other) if other else None

            return Item(
                entry.dataset, entry.title, entry.identity.part, entry, partner, uploaded(entry)
            )

        self.items = [item(entry) for entry in found.entries]
