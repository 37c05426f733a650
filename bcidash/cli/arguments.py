"""The options that several commands share. A command's docstring is its help text."""

import argparse
from collections.abc import Callable

#: A command: it takes the parsed arguments, and returns the exit status (None means 0).
Run = Callable[[argparse.Namespace], int | None]
#: A parser's `add_argument`.
Add = Callable[..., object]
#: Registers a command, and returns the function that adds its options.
Command = Callable[[Run], Add]

DATA_FOLDER_HELP = "a folder of recordings (default: the data folder, or the demo if that is empty)"


def integer_between(least: int, most: int) -> Callable[[str], int]:
    """Return an argparse type for the integers from `least` to `most`."""

    def integer(text: str) -> int:
        if not text.removeprefix("-").isdecimal() or not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"give an integer from {least} to {most}")
        return int(text)

    return integer


def _folds(text: str) -> int | str:
    if text in ("runs", "forward"):
        return text
    if not text.isdecimal() or int(text) < 2:
        raise argparse.ArgumentTypeError('give a number of at least 2, "runs" or "forward"')
    return int(text)


def _rate(text: str) -> float:
    try:
        if 0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("give the sampling rate in Hz as a number, such as 250")


def add_reading_options(add: Add) -> None:
    """Add the arguments that `cli.recordings` turns into recordings."""
    add("file", metavar="FILE", help="a recording, or a folder of recordings")
    add("runs", nargs="*", default=[], metavar="RUN", help="further runs of the same subject")
    add(
        "--classes",
        nargs="+",
        metavar="CLASS",
        help='the classes to use (default: the first two): "all"; two or more names or numbers, '
        "as in left right rest; or names for the file's codes, as in right=1 left=2",
    )
    add(
        "--trial",
        nargs=2,
        type=float,
        metavar=("FROM", "TO"),
        help="the start and end of a trial, in seconds from the cue",
    )
    add("--labels", metavar="FILE", help="the true test labels, if they are not next to the data")
    add("--rate", type=_rate, metavar="HZ", help="the sampling rate, if the file does not state it")
    add(
        "--channels",
        metavar="C3,Cz,C4",
        help="the names of the EEG channels in the file's order, if the file does not state them",
    )


def add_analysis_options(add: Add) -> None:
    """Add the options of the commands that analyse a recording, with those for reading it."""
    add_reading_options(add)
    add("--test", metavar="FILE", help="a second recording to test on, such as another session")
    add("--clean", action="store_true", help="find and exclude bad channels and trials first")


def add_cross_validation_options(add: Add) -> None:
    add(
        "--folds",
        type=_folds,
        metavar="N|runs|forward",
        help="cross-validate with N folds, by leaving out each run, or by training only on "
        "earlier trials",
    )
    add(
        "--seed",
        type=integer_between(0, 2**32 - 1),
        default=0,
        metavar="N",
        help="the random seed for shuffling the folds (default: 0)",
    )
