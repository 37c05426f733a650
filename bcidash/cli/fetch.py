"""`bcidash fetch`."""

import re
from argparse import ArgumentTypeError, Namespace

from bcidash._errors import unusable
from bcidash.cli.arguments import Command
from bcidash.cli.terminal import say
from bcidash.datasets import download
from bcidash.datasets.reading import DATASETS


def subject_numbers(text: str) -> list[int]:
    """The numbers in "1-3,7" or "S001-S003,S007", in order."""
    numbers: set[int] = set()
    for piece in text.split(","):
        span = re.fullmatch(r"(?i)S?(\d{1,4})(?:-S?(\d{1,4}))?", piece.strip())
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise ArgumentTypeError("give numbers and rising ranges, such as 1-10,15")
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(numbers)


def declare(command: Command) -> None:
    add = command(fetch)
    add("dataset", type=str.lower, choices=list(DATASETS))
    add("--to", metavar="DIR", help="default: the data folder")
    add("--subjects", type=subject_numbers, metavar="1-10,15", help="of eegmmidb (default: 1)")
    add("--task", metavar="NAME", help="of eegmmidb (default: imagining the left or right fist)")
    add("--large", action="store_true", help="also iv-1 at 1000 Hz, several GB")


def fetch(args: Namespace) -> int:
    """download a data set's official files and labels"""
    from tqdm import tqdm

    with tqdm(unit="B", unit_scale=True, leave=False, disable=None, miniters=0) as bar:

        def progress(label: str, done: int, total: int) -> None:
            bar.desc, bar.total = label, total or None
            if not bar.update(done - bar.n) and "wait" in label:  # too soon to be drawn
                bar.refresh()

        got = download.fetch(
            args.dataset,
            args.to,
            subjects=args.subjects,
            task=args.task,
            large=args.large,
            progress=progress,
        )
    dataset = DATASETS[args.dataset]
    if not got.files and not got.problems:
        raise unusable(dataset.id, "it has no files to download", "Put yours in the data folder")
    say(*map(str, got.files), dataset.credit, f"If you use the data, cite: {dataset.citation}")
    say(*got.problems, error=True)
    return int(bool(got.problems))
