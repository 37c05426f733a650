"""What `decode` and `classify` share: their options, a folder's subjects, and a printed result."""

import argparse
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bcidash._errors import DataError, some, unusable
from bcidash.cli.arguments import Add, add_recording, whole
from bcidash.cli.files import request_of
from bcidash.cli.terminal import say, say_table
from bcidash.datasets.base import CUSTOM
from bcidash.datasets.discovery import Catalogue, Entry, discover
from bcidash.decoding.result import Result
from bcidash.decoding.scoring import wording
from bcidash.recording import Recording


def _folds(text: str) -> int | str:
    if text in ("runs", "forward"):
        return text
    if not text.isdecimal() or int(text) < 2:
        raise argparse.ArgumentTypeError("give a number from 2, runs or forward")
    return int(text)


def add_splitting(add: Add) -> Add:
    add_recording(add)
    add("--test", metavar="FILE", help="a recording to test on, such as iv-1's evaluation file")
    add("--folds", type=_folds, metavar="N|runs|forward", help="cross-validate in this way")
    add("--seed", type=whole(0, 2**32 - 1), default=0, metavar="N", help="shuffles the folds")
    return add


def say_result(out: Result, *remarks: str) -> None:
    say(f"{out.recording}, {out.name}: {wording.basis(out)}", "")
    rows = [["", "value (95 % interval)", wording.chance_name(out)]]
    for key in wording.figure_keys(out):
        chance = wording.number(key, out.chance[key])
        rows.append([wording.figure_name(key), wording.figure(out, key), chance])
    say_table(rows)
    say("", *remarks, *wording.caveats(out))


def basis(out: Result, train: Recording) -> str:
    """For a row of a table."""
    words = wording.basis(out)
    if out.unofficial and not out.cross_validated:
        words += ", unofficial labels"
    return f"{words}; artificial, not in the mean" if train.artificial else words


def group_name(rec: Recording) -> str:
    """What the recordings in one mean have in common."""
    own = " and ".join(sorted(rec.classes, key=str.casefold)).casefold()
    name = f"{rec.dataset} {own if rec.dataset == CUSTOM else rec.task}".strip()
    return f"{name} (simulated)" if rec.simulated else name


class Assumptions:
    """The reader's notes on the user's own recordings, on which their scores rest."""

    def __init__(self, *recordings: Recording) -> None:
        self._whose: dict[str, list[str]] = {}
        self.add(*recordings)

    def add(self, *recordings: Recording) -> None:
        for rec in recordings:
            for note in rec.notes if rec.dataset == CUSTOM else ():
                self._whose.setdefault(note, []).append(rec.subject)

    def say(self) -> None:
        if self._whose:
            say("", "Notes", *(f"- {some(who)}: {note}" for note, who in self._whose.items()))


def is_folder(args: Namespace) -> bool:
    return Path(args.file).expanduser().is_dir()


def subjects(found: Catalogue) -> list[Entry]:
    """Each subject's task once, though the folder may hold several forms of it."""
    first: dict[object, Entry] = {}
    for entry in sorted(found.entries, key=lambda e: (bool(e.identity.form), not e.labels)):
        about = entry.dataset, entry.identity.subject, entry.identity.task, entry.simulated
        if entry.identity.part != "evaluation" or not found.partner(entry, "calibration"):
            first.setdefault(entry.source if entry.dataset == CUSTOM else about, entry)
    return [entry for entry in found.entries if entry in first.values()]


def each_subject(
    args: Namespace, problems: list[str], for_one_file: tuple[str, ...]
) -> Iterator[tuple[Recording, Recording | None]]:
    """The folder's recordings to train and to test on. Unreadable ones go into `problems`."""
    from tqdm import tqdm

    if args.runs or any(getattr(args, name) for name in for_one_file):
        options = ", ".join(f"--{name}" for name in for_one_file)
        cause = f"{options} and further files are for one recording, and this is a folder"
        raise unusable(args.file, cause, "Name a file, or leave them out")
    found, count = discover(args.file), 0
    problems += found.problems
    for entry in tqdm(subjects(found), "Subjects", unit="subject", leave=False):
        partner = found.partner(entry, "evaluation") if entry.identity.part else None
        try:
            train = replace(entry, request=request_of(args)).read()
            test = partner.read() if partner and partner.labels else None
        except DataError as error:
            problems.append(str(error))
            continue
        if len(train.trials) or not entry.identity.run:  # a set's runs at rest have no classes
            count += 1
            yield train, test
    if not count and not problems:
        mend = "Run `bcidash fetch`, or `bcidash demo`"
        raise unusable(args.file, "it holds no recording with trials", mend)
