"""From a command's arguments to recordings."""

from argparse import Namespace

from bcidash._errors import unusable
from bcidash.datasets.discovery import Entry, entry_of
from bcidash.datasets.formats.source import Source
from bcidash.datasets.reading import recognise


def entries(args: Namespace) -> list[Entry]:
    """FILE, and --test if given. --labels belongs to the last of them."""
    found = [
        recognise(Source.at(path)) for path in (args.file, getattr(args, "test", None)) if path
    ]
    labels = [one.labels_beside() for one in found]
    if args.labels:
        labels[-1] = Source.at(args.labels)
    if found[1:] and [one.identity.part for one in found] != ["calibration", "evaluation"]:
        cause = "--test goes with iv-1 only: FILE is the calibration, and --test the evaluation"
        raise unusable(found[1].probe.source, cause, "Swap them, or leave out --test")
    return list(map(entry_of, found, labels))
