"""`bcidash info`."""

import json
from argparse import Namespace

from bcidash.analysis.summary import facts, summary
from bcidash.cli.arguments import Command, add_reading_options
from bcidash.cli.recordings import file_entries, folder_entries, is_folder
from bcidash.cli.results import outlier_warnings
from bcidash.cli.terminal import print_lines, print_section, print_table
from bcidash.library import download


def declare(command: Command) -> None:
    add = command(info)
    add_reading_options(add)
    add("--json", action="store_true", help="print JSON instead of text")


def info(args: Namespace) -> None:
    """describe a recording, or list the recordings in a folder"""
    if is_folder(args):
        _list_folder(args)
    else:
        _describe_file(args)


def _describe_file(args: Namespace) -> None:
    (entry,) = file_entries(args)
    rec = entry.read()
    is_official, reason = download.official(entry.source)
    warnings = [*rec.warnings, *outlier_warnings(rec)]
    if args.json:
        about = {"file": entry.source.name, "official": is_official}
        print(json.dumps(about | summary(rec) | {"warnings": warnings}, indent=2))
        return
    print_lines(f"{entry.source}: {rec.name}", rec.paradigm.title, "")
    print_table([["Official file", reason], ["Channels", " ".join(rec.ch_names)], *facts(rec)])
    print_section("Notes", [note for note in rec.notes if note not in warnings])
    print_section("Warnings", warnings)


def _list_folder(args: Namespace) -> None:
    rows = [
        {
            "dataset": entry.dataset,
            "subject": entry.title,
            "task": entry.identity.task,
            "part": entry.identity.part,
            "files": " ".join(source.name for source in entry.sources),
        }
        for entry in folder_entries(args)
    ]
    if args.json:
        print(json.dumps(rows, indent=2))
    else:
        print_table([list(rows[0]), *(list(row.values()) for row in rows)])
