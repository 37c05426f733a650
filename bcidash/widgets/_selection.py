"""`Selection`: what is being looked at. Plain state that knows no widget."""

from collections.abc import Callable
from typing import Any

from bcidash._errors import unusable
from bcidash.datasets.reading import DATASETS
from bcidash.decoding.result import Decoding
from bcidash.recording import Recording
from bcidash.widgets._calls import Named
from bcidash.widgets._library import Item, Library
from bcidash.widgets._options import Choice, Flag, Option, as_wish

_DATASETS = {name: f"{name} · {dataset.title}" for name, dataset in DATASETS.items()}
_PARTS = {"all": "all trials", "train": "training trials", "test": "test trials"}


def _datasets(s: "Selection") -> dict[str, str]:
    return {item.dataset: _DATASETS.get(item.dataset, item.dataset) for item in s.library.items}


def _subjects(s: "Selection") -> dict[str, str]:
    dataset = s[DATASET]
    return {item.title: item.title for item in s.library.items if item.dataset == dataset}


def _files(s: "Selection") -> list[Item]:
    chosen = s[DATASET], s[SUBJECT]
    return [item for item in s.library.items if (item.dataset, item.title) == chosen]


def _parts(s: "Selection") -> dict[str, str]:
    return {item.part: item.part for item in _files(s) if item.part} or _PARTS


DATASET = Choice("dataset", "Data set", _datasets)
SUBJECT = Choice("subject", "Subject", _subjects)
PART = Choice("part", "Part", _parts)
AS_IS = Flag(
    "as_is",
    "Read the file as it is, with its faults",
    shown=lambda s: s.rec.faulty and not isinstance(s.item.origin, Recording),
)
#: Places in one recording, which mean nothing in another.
_PLACES = ("window", "span")


class Selection:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.wishes: dict[str, str] = {}
        #: Results of the user's own, to compare with the decoders'.
        self.results: list[Named] = []
        self.listeners: list[Callable[[], None]] = []
        self._recordings: dict[tuple, Recording] = {}
        self._decodings: dict[tuple, Decoding] = {}

    def __getitem__(self, option: Option) -> Any:
        return option.value(self, self.wishes.get(option.name, ""))

    def set(self, **values: Any) -> None:
        """Wish for values by option name; None restores the default."""
        if {DATASET.name, SUBJECT.name, PART.name} & set(values):
            values = dict.fromkeys(_PLACES) | values
        for name, value in values.items():
            if value is None:
                self.wishes.pop(name, None)
            else:
                self.wishes[name] = as_wish(value)
        for listener in self.listeners:
            listener()

    @property
    def item(self) -> Item:
        part = self[PART]
        return next(item for item in _files(self) if item.part in (part, ""))

    @property
    def part(self) -> str:
        """The trials to use: "train", "test" or "all"."""
        return "all" if self.item.part else self[PART]

    @property
    def rec(self) -> Recording:
        return self._read(self.item)

    def _read(self, item: Item) -> Recording:
        """Only the chosen recording and its calibration stay in memory."""
        correct = not self[AS_IS]
        key = item.key(correct)
        if key not in self._recordings:
            wanted = [one.key(correct) for one in (self.item, self.item.partner()) if one]
            self._recordings = {k: v for k, v in self._recordings.items() if k in wanted}
            self._decodings.clear()
            self._recordings[key] = item.read(correct)
        return self._recordings[key]

    def _named(self, variable: str, item: Item) -> Named:
        correct = not self[AS_IS]
        return Named(variable, item.code(correct), lambda: self._read(item), item.key(correct))

    @property
    def named(self) -> Named:
        return self._named("rec", self.item)

    @property
    def training(self) -> Named:
        """The recording that decoders are fitted on."""
        if self.item.part != "evaluation":
            return self.named
        partner = self.item.partner()
        if partner is None:
            cause = "a decoder for it needs the same subject's calibration file, which is not here"
            raise unusable(self.rec.name, cause, "Put that file beside it")
        return self._named("train", partner)

    def decoded(
        self, variable: str, code: str, run: Callable[[], Decoding], *needs: Named
    ) -> Named:
        """A decoder's output, computed when first needed and kept until another file is read."""
        token = code, *(named.token for named in needs)

        def get() -> Decoding:
            if token not in self._decodings:
                out = run()
                self._decodings[token] = out
            return self._decodings[token]

        return Named(variable, code, get, token, needs)
