"""`bcidash fetch`."""

import re
from argparse import ArgumentTypeError, Namespace

from bcidash.cli.arguments import Command
from bcidash.cli.terminal import print_lines, print_problems
from bcidash.core.errors import DataError, unusable
from bcidash.datasets.reading import DATASETS
from bcidash.library import download, moabb_sets


def subject_numbers(text: str) -> list[int]:
    """Return the numbers in "1-3,7" or "S001-S003,S007", in order."""
    numbers: set[int] = set()
    for piece in text.split(","):
        span = re.fullmatch(r"(?i)S?(\d{1,4})(?:-S?(\d{1,4}))?", piece.strip())
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise ArgumentTypeError("give numbers and ascending ranges, such as 1-10,15")
        numbers.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(numbers)


def dataset_id(text: str) -> str:
    """Return the id of a built-in data set, or "moabb:" with the name as it was typed."""
    prefix = moabb_sets.PREFIX
    if text.lower().startswith(prefix) and len(text) > len(prefix):
        return prefix + text[len(prefix) :]
    if text.lower() not in DATASETS:
        choices = ", ".join(DATASETS)
        raise ArgumentTypeError(f"{text!r} is not a data set. Choose from {choices} or moabb:NAME")
    return text.lower()


def declare(command: Command) -> None:
    add = command(fetch)
    names = "; ".join(f"{one.id} ({one.title})" for one in DATASETS.values())
    add(
        "dataset",
        type=dataset_id,
        metavar="DATASET",
        help=f"{names}; or moabb:NAME for any motor imagery data set of MOABB, such as "
        "moabb:BNCI2014_001 (BCI Competition IV, data set 2a)",
    )
    add("--to", metavar="DIR", help="the folder to download into (default: the data folder)")
    add(
        "--subjects",
        type=subject_numbers,
        metavar="1-10,15",
        help="the subjects to download, for eegmmidb and MOABB's data sets (default: the first)",
    )
    add("--task", metavar="NAME", help="the task, for eegmmidb (default: imagined-left-right)")
    add("--large", action="store_true", help="also download iv-1 at 1000 Hz (several GB)")


def fetch(args: Namespace) -> int:
    """download a public data set with its labels"""
    is_moabb = args.dataset.startswith(moabb_sets.PREFIX)
    fetched = _fetch_with_moabb(args) if is_moabb else _fetch_official_files(args)
    if not fetched.files and not fetched.problems:
        raise unusable(args.dataset, "it has no files to download", "Put yours in the data folder")
    print_lines(*map(str, fetched.files), fetched.credit)
    if fetched.citation:
        print_lines(f"If you use the data, cite: {fetched.citation}")
    print_problems(*fetched.problems)
    return int(bool(fetched.problems))


def _fetch_with_moabb(args: Namespace) -> download.Fetched:
    if args.task or args.large:
        raise DataError("--task and --large do not apply to MOABB's data sets. Leave them out.")
    return moabb_sets.fetch(
        args.dataset.removeprefix(moabb_sets.PREFIX),
        args.to,
        subjects=args.subjects,
        # MOABB draws its own progress bars.
        progress=lambda label, done, total: print_lines(label, error=True),
    )


def _fetch_official_files(args: Namespace) -> download.Fetched:
    from tqdm import tqdm

    with tqdm(unit="B", unit_scale=True, leave=False, disable=None, miniters=0) as bar:

        def progress(label: str, done: int, total: int) -> None:
            bar.desc = label
            bar.total = total or None
            was_drawn = bar.update(done - bar.n)
            if not was_drawn and "wait" in label:  # no further update comes during the pause
                bar.refresh()

        return download.fetch(
            args.dataset,
            args.to,
            subjects=args.subjects,
            task=args.task,
            large=args.large,
            progress=progress,
        )
