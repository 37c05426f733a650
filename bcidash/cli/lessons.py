"""`bcidash lessons`."""

from argparse import Namespace
from pathlib import Path

from bcidash.cli.arguments import Command
from bcidash.cli.terminal import say


def declare(command: Command) -> None:
    add = command(lessons)
    add("data", nargs="?", metavar="DATA_DIR", help="default: the data folder, or the demo")
    add("--out", metavar="DIR", required=True, help="the folder for the pages")


def lessons(args: Namespace) -> None:
    """run the lessons, and write them as pages that need no Python and no network"""
    from bcidash.launch.environment import choose_data
    from bcidash.lessons.pages import write_lessons

    choose_data(args.data)
    for path in write_lessons(Path(args.out).expanduser()):
        say(f"Wrote {path}")
