"""The command line."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from bcidash._errors import DataError
from bcidash.cli import classifying, commands, fetching, lessons, scoring, servers
from bcidash.cli.arguments import Add, Run
from bcidash.cli.terminal import say


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser("bcidash", description="Explore and decode motor imagery EEG.")
    main.add_argument("--version", action="version", version=f"bcidash {version('bcidash')}")
    subparsers = main.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Run) -> Add:
        words = run.__doc__ or ""
        one = subparsers.add_parser(run.__name__, help=words, description=words)
        one.set_defaults(run=run)
        return one.add_argument

    for module in (servers, fetching, commands, scoring, classifying, lessons):
        module.declare(command)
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
