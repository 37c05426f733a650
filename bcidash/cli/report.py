"""`bcidash report`."""

from argparse import Namespace

from bcidash.cli.arguments import Command, add_analysis_options
from bcidash.cli.recordings import (
    Reader,
    file_entries,
    folder_entries,
    is_folder,
    refuse_for_folder,
)
from bcidash.cli.results import erd_warnings
from bcidash.cli.terminal import print_lines, print_section
from bcidash.library.protect import check_output


def declare(command: Command) -> None:
    add = command(report)
    add_analysis_options(add)
    add("--out", metavar="FILE.html", required=True, help="the page to write")


def report(args: Namespace) -> None:
    """write all views of a recording, or of a folder's first data set, to an offline HTML page"""
    # These imports take a second, which the other commands need not wait for.
    from bcidash.report import write_report
    from bcidash.widgets._library import items_in, items_of

    if is_folder(args):
        refuse_for_folder(args, "test", "labels")
        entries = folder_entries(args)
        items = items_in(entries)
    else:
        entries = file_entries(args)
        items = items_of(*entries, private=True)
    check_output(args.out, entries)
    reader = Reader(args)
    rec = reader.read(entries[0])
    write_report(items, args.out, clean=args.clean)
    print_lines(f"Wrote {args.out}")
    print_section(f"Warnings about {rec.name}", erd_warnings(rec))
    reader.print_notes()
