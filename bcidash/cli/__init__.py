"""The command line. Each command has a module with a `declare` function that adds its options."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from bcidash.cli import classify, decode, demo, fetch, info, lessons, report, servers
from bcidash.cli.arguments import Add, Run
from bcidash.cli.terminal import print_lines, print_problems
from bcidash.core.errors import DataError


def parser() -> argparse.ArgumentParser:
    """Return the parser of all commands. It stores the chosen command's function as `run`."""
    main = argparse.ArgumentParser("bcidash", description="Explore and decode motor imagery EEG.")
    main.add_argument("--version", action="version", version=f"bcidash {version('bcidash')}")
    subparsers = main.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Run) -> Add:
        summary = run.__doc__ or ""
        sentence = f"{summary[:1].upper()}{summary[1:]}."
        subparser = subparsers.add_parser(run.__name__, help=summary, description=sentence)
        subparser.set_defaults(run=run)
        return subparser.add_argument

    for module in (servers, fetch, demo, info, decode, classify, report, lessons):
        module.declare(command)
    return main


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Errors are printed without a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack µ or –
        sys.stdout.reconfigure(errors="backslashreplace")
    args = parser().parse_args(argv)
    try:
        return args.run(args) or 0
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has gone, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if os.environ.get("BCIDASH_DEBUG"):
            raise
        if isinstance(error, DataError):
            print_problems(f"bcidash: {error}")
        else:
            print_lines(
                f"bcidash: unexpected {type(error).__name__}: {error}. This is a bug. "
                "Set BCIDASH_DEBUG=1 to see where it happened.",
                error=True,
            )
        return 1
