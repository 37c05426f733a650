"""The command line."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version

from bcidash._errors import DataError
from bcidash.cli import commands, scoring
from bcidash.cli.terminal import say
from bcidash.datasets.reading import DATASETS


def _whole(least: int, most: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} to {most}")
        return int(text)

    return number


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser("bcidash", description="Explore the BCI competition EEG data.")
    main.add_argument("--version", action="version", version=f"bcidash {version('bcidash')}")
    subparsers = main.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable[[argparse.Namespace], int | None]) -> Callable[..., object]:
        words = run.__doc__ or ""
        one = subparsers.add_parser(run.__name__, help=words, description=words)
        one.set_defaults(run=run)
        return one.add_argument

    def server(add: Callable[..., object]) -> Callable[..., object]:
        add("data", nargs="?", metavar="DATA_DIR", help="default: the data folder, or the demo")
        add("--port", type=_whole(0, 65535), metavar="N", help="default: the first free one")
        add("--no-browser", action="store_true", help="do not open a browser")
        return add

    def recording(add: Callable[..., object]) -> Callable[..., object]:
        add("file", metavar="FILE")
        add("--labels", metavar="FILE", help="the true test labels, if not beside the data")
        return add

    add = server(command(commands.serve))
    add("--host", default="127.0.0.1", help="any but this machine's own gets a token")
    add("--no-token", action="store_true", help="let in anyone who can reach the host")
    idle = "stop the kernel of a page that has been unreachable this long (default: 600)"
    add("--idle", type=_whole(1, 10**7), default=600, metavar="SECONDS", help=idle)

    add = server(command(commands.lab))
    add("--notebooks", default="bcidash-notebooks", metavar="DIR", help="where your copies live")

    add = command(commands.demo)
    add("folder", metavar="DIR")
    add("--seed", type=_whole(0, 2**32), default=0, metavar="N")
    add("--full", action="store_true", help="as long as the official recordings")
    add("--rate", type=int, choices=(100, 1000), default=100, help="of iv-1 and ii-4, in Hz")
    add("--text", action="store_true", help="iv-1 and ii-4 as text, not MAT")

    add = command(commands.fetch)
    add("dataset", type=str.lower, choices=list(DATASETS))
    add("--to", metavar="DIR", help="default: the data folder")
    add("--large", action="store_true", help="also iv-1 at 1000 Hz, several GB")

    add = recording(command(commands.info))
    add("--json", action="store_true")

    test = "iv-1's evaluation file"
    add = recording(command(scoring.decode))
    add("--test", metavar="FILE", help=test)
    add("--out", metavar="FILE", help="write the result file, and a description beside it")
    add("--decoder", default="default", choices=("default", "baseline", "adaptive", "smoothed"))
    add("--cv", action="store_true", help="cross-validate on the training data")
    add("--seed", type=_whole(0, 2**32 - 1), default=0, metavar="N", help="shuffles the folds")
    add("--result", metavar="FILE", help="score this result file instead of a decoder")

    add = recording(command(commands.report))
    add("--test", metavar="FILE", help=test)
    add("--out", metavar="FILE.html", required=True)
    return main


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack µ or –
        sys.stdout.reconfigure(errors="backslashreplace")
    args = parser().parse_args(argv)
    try:
        return args.run(args) or 0
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if os.environ.get("BCIDASH_DEBUG"):
            raise
        bug = f"unexpected {type(error).__name__}: {error}. BCIDASH_DEBUG=1 shows where."
        say(f"bcidash: {error if isinstance(error, DataError) else bug}", error=True)
        return 1
