"""From a command's arguments to recordings."""

from argparse import Namespace
from dataclasses import replace

from bcidash._errors import unusable
from bcidash.cli.terminal import say
from bcidash.datasets.base import Request
from bcidash.datasets.discovery import Entry, discover, entry_of
from bcidash.datasets.formats.source import Source
from bcidash.datasets.reading import in_run_order, recognise


def request_of(args: Namespace) -> Request:
    """--classes takes two words, or one with a comma."""
    classes = (
        args.classes[0].split(",") if args.classes and len(args.classes) == 1 else args.classes
    )
    tmin, tmax = args.trial or (None, None)
    return Request(classes=classes and tuple(classes), tmin=tmin, tmax=tmax)


def _entry(paths: list[str], request: Request) -> Entry:
    first, *later = in_run_order([recognise(Source.at(path)) for path in paths])
    entry = entry_of(first, None if later else first.labels_beside())
    return replace(entry, later_runs=tuple(one.probe.source for one in later), request=request)


def entries_in(args: Namespace) -> list[Entry]:
    """The recordings in the folder FILE. Those that cannot be read are named on the way."""
    found = discover(args.file)
    say(*found.problems, error=True)
    if not found.entries:
        raise unusable(args.file, "it holds no recording", "Name a folder with recordings")
    return [replace(entry, request=request_of(args)) for entry in found.entries]


def entries(args: Namespace) -> list[Entry]:
    """The FILEs as one recording, and --test if given. --labels belongs to the last of the two."""
    found = [_entry([args.file, *args.runs], request_of(args))]
    if test := getattr(args, "test", None):
        found.append(_entry([test], request_of(args)))
        if found[0].identity.part == "evaluation":
            cause = "it is an evaluation file, and FILE is the one to train on"
            raise unusable(found[0].source, cause, "Swap FILE and --test")
    if args.labels:
        found[-1] = replace(found[-1], labels=Source.at(args.labels))
    return found
