"""`bcidash lessons`."""

from argparse import Namespace
from pathlib import Path

from bcidash.cli.arguments import DATA_FOLDER_HELP, Command
from bcidash.cli.terminal import print_lines


def declare(command: Command) -> None:
    add = command(lessons)
    add("data", nargs="?", metavar="DATA_DIR", help=DATA_FOLDER_HELP)
    add("--out", metavar="DIR", required=True, help="the folder to write the pages into")


def lessons(args: Namespace) -> None:
    """run the lessons, and write them as HTML pages that work offline"""
    from bcidash.launch.environment import choose_data
    from bcidash.lessons.pages import write_lessons

    choose_data(args.data)
    for path in write_lessons(Path(args.out).expanduser()):
        print_lines(f"Wrote {path}")
