"""Turn a command's arguments into recordings: one file with its runs, or a whole folder."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from bcidash.cleaning import clean
from bcidash.cli.terminal import print_problems, print_shared_section
from bcidash.core.errors import DataError, listed, unusable
from bcidash.core.recording import Recording
from bcidash.datasets.reading import DATASETS, in_run_order, recognise
from bcidash.formats.source import Source
from bcidash.importing.request import ClassChoice, Request
from bcidash.library.catalogue import Catalogue, Entry, entry_of
from bcidash.library.discovery import discover


def is_folder(args: Namespace) -> bool:
    """Whether FILE is a folder of recordings. In a few formats, one recording is a folder."""
    path = Path(args.file).expanduser()
    return path.is_dir() and not Source(path).is_folder


def request_of(args: Namespace) -> Request:
    """Return the options for reading that the arguments give."""
    tmin, tmax = args.trial or (None, None)
    return Request(
        classes=_class_choice(args.classes) if args.classes else None,
        tmin=tmin,
        tmax=tmax,
        sfreq=args.rate,
        ch_names=_split(args.channels) if args.channels else None,
    )


def _split(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _class_choice(words: list[str]) -> ClassChoice:
    """Parse --classes. Its values are separated by spaces, or by commas in a single word."""
    values = _split(words[0]) if len(words) == 1 else tuple(words)
    if values == ("all",):
        return "all"
    if not any("=" in value for value in values):
        return values
    codes: dict[str, str | int] = {}
    for value in values:
        name, _, code = value.partition("=")
        if not name or not code or name in codes:
            raise DataError(
                f"--classes cannot use {value!r}. To name the file's codes, give every class "
                "once as NAME=CODE, as in --classes right=1 left=2."
            )
        codes[name] = int(code) if code.isdecimal() else code
    return codes


def file_entries(args: Namespace) -> list[Entry]:
    """Return FILE with its runs, and then --test if given. --labels belongs to the last one."""
    request = request_of(args)
    entries = [_entry([args.file, *args.runs], request)]
    if test := getattr(args, "test", None):
        entries.append(_entry([test], request))
        if entries[0].identity.part == "evaluation":
            cause = "it is an evaluation file, but FILE must be the recording to train on"
            raise unusable(entries[0].source, cause, "Swap FILE and --test")
    if args.labels:
        entries[-1] = replace(entries[-1], labels=Source.at(args.labels))
    return entries


def _entry(paths: list[str], request: Request) -> Entry:
    first, *later = in_run_order([recognise(Source.at(path)) for path in paths], request)
    entry = entry_of(first, None if later else first.labels_beside())
    return replace(entry, later_runs=tuple(run.probe.source for run in later), request=request)


def catalogue_of(folder: str, args: Namespace) -> Catalogue:
    """Return a folder's recordings, to be read with the options that the arguments give."""
    request = request_of(args)
    found = discover(folder)
    return replace(found, entries=[replace(entry, request=request) for entry in found.entries])


def folder_entries(args: Namespace) -> list[Entry]:
    """Return the recordings in the folder FILE, and print which files cannot be used."""
    catalogue = catalogue_of(args.file, args)
    print_problems(*catalogue.problems)
    if not catalogue.entries:
        raise unusable(args.file, "it contains no recording", "Choose a folder with recordings")
    return catalogue.entries


def refuse_for_folder(args: Namespace, *options: str) -> None:
    """Raise a `DataError` if one of these options, or a further run, is given with a folder."""
    given = [f"--{option}" for option in options if getattr(args, option)]
    if args.runs:
        given.append("further files")
    if given:
        raise DataError(
            f"You can give {listed(given)} only for one recording, but {args.file} is a folder."
        )


def training_entries(catalogue: Catalogue) -> list[Entry]:
    """Return each session to train on once, although a folder may hold several forms of it."""
    chosen: dict[object, Entry] = {}
    plainest_first = sorted(
        catalogue.entries, key=lambda entry: (bool(entry.identity.form), not entry.labels)
    )
    for entry in plainest_first:
        if entry.identity.part == "evaluation" and catalogue.partner(entry, "calibration"):
            continue
        key: object = entry.source
        if entry.dataset in DATASETS:
            key = entry.dataset, entry.identity.subject, entry.identity.task, entry.simulated
        chosen.setdefault(key, entry)
    return [entry for entry in catalogue.entries if entry in chosen.values()]


def load(entry: Entry, exclude_bad: bool) -> Recording:
    """Read an entry, and clean it if `exclude_bad`."""
    rec = entry.read()
    return clean(rec) if exclude_bad else rec


@dataclass
class Reader:
    """Reads and cleans recordings as the arguments say, and collects what the user must know."""

    args: Namespace
    #: The message of each `DataError` that did not stop the command.
    problems: list[str] = field(default_factory=list)
    #: For each note, the recordings that it is about.
    notes: dict[str, list[str]] = field(default_factory=dict)

    def read(self, entry: Entry) -> Recording:
        """Read an entry, and keep the notes on which its scores depend."""
        rec = entry.read()
        # What the reader does to a built-in data set is always the same, and is in the manual.
        documented = rec.notes if rec.dataset in DATASETS else []
        if self.args.clean:
            rec = clean(rec)
        for note in rec.notes:
            if note not in documented:
                self.notes.setdefault(note, []).append(entry.title)
        return rec

    def try_read(self, entry: Entry) -> Recording | None:
        """Read an entry of a folder. Return None if it is unusable, or is a run at rest."""
        try:
            rec = self.read(entry)
        except DataError as error:
            self.problems.append(str(error))
            return None
        is_resting_run = entry.identity.run and not len(rec.trials)
        return None if is_resting_run else rec

    def each_entry(self) -> Iterator[tuple[Entry, Entry | None]]:
        """Yield each entry of the folder to train on, with its evaluation entry if it has one."""
        from tqdm import tqdm

        catalogue = catalogue_of(self.args.file, self.args)
        self.problems += catalogue.problems
        for entry in tqdm(training_entries(catalogue), "Recordings", leave=False, disable=None):
            partner = None
            if entry.identity.part == "calibration":
                partner = catalogue.partner(entry, "evaluation")
            lacks_labels = partner and partner.dataset in DATASETS and not partner.labels
            yield entry, None if lacks_labels else partner

    def each_subject(self) -> Iterator[tuple[Recording, Recording | None]]:
        """Yield each recording of the folder to train on, with its evaluation recording if any."""
        count = 0
        for entry, partner in self.each_entry():
            train = self.try_read(entry)
            if train is not None:
                count += 1
                yield train, self.try_read(partner) if partner else None
        if not count and not self.problems:
            remedy = "Download some with `bcidash fetch`, or simulate some with `bcidash demo`"
            raise unusable(self.args.file, "it contains no recording with trials", remedy)

    def print_notes(self) -> None:
        print_shared_section("Notes", self.notes)
