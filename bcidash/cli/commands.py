"""The commands that simulate, describe and report on recordings."""

import json
from argparse import Namespace

from bcidash.analysis.summary import facts, summary
from bcidash.cli.arguments import Command, add_recording, whole
from bcidash.cli.files import entries, entries_in
from bcidash.cli.results import is_folder
from bcidash.cli.terminal import say, say_table
from bcidash.datasets import download
from bcidash.datasets.protect import check_output
from bcidash.demo.cache import write_demo


def declare(command: Command) -> None:
    add = command(demo)
    add("folder", metavar="DIR")
    add("--seed", type=whole(0, 2**32), default=0, metavar="N")
    add("--full", action="store_true", help="as long as the official recordings")
    add("--rate", type=int, choices=(100, 1000), default=100, help="of iv-1 and ii-4, in Hz")
    add("--text", action="store_true", help="iv-1 and ii-4 as text, not MAT")

    add = add_recording(command(info))
    add("--json", action="store_true")

    add = add_recording(command(report))
    add("--test", metavar="FILE", help="a recording to test on, such as iv-1's evaluation")
    add("--out", metavar="FILE.html", required=True)


def demo(args: Namespace) -> None:
    """write simulated files in the official formats"""
    paths = write_demo(args.folder, seed=args.seed, full=args.full, sfreq=args.rate, text=args.text)
    say(*map(str, paths), "These files are simulated: no person was recorded.")


def info(args: Namespace) -> None:
    """show what a file holds, its notes, and whether it is the official one; or list a folder"""
    if is_folder(args):
        return _list_folder(args)
    (entry,) = entries(args)
    rec, (is_official, verdict) = entry.read(), download.official(entry.source)
    if args.json:
        about = {"file": entry.source.name, "official": is_official}
        print(json.dumps(about | summary(rec), indent=2))
        return
    say(f"{entry.source}: {rec.name}", rec.paradigm.title, "")
    say_table([["Official file", verdict], ["Channels", " ".join(rec.ch_names)], *facts(rec)])
    say(*["", "Notes"] * bool(rec.notes), *(f"- {note}" for note in rec.notes))


def _list_folder(args: Namespace) -> None:
    columns = ["dataset", "subject", "task", "part", "files"]
    rows = [
        [e.dataset, e.title, e.identity.task, e.identity.part, " ".join(s.name for s in e.sources)]
        for e in entries_in(args)
    ]
    if args.json:
        print(json.dumps([dict(zip(columns, row, strict=True)) for row in rows], indent=2))
    else:
        say_table([columns, *rows])


def report(args: Namespace) -> None:
    """write all views to one offline HTML page; for a folder, of its first data set"""
    from bcidash.report import write_report
    from bcidash.widgets._library import items_in, items_of

    found = entries_in(args) if is_folder(args) else entries(args)
    check_output(args.out, found)
    items = items_in(found) if is_folder(args) else items_of(*found, private=True)
    write_report(items, args.out)
    say(f"Wrote {args.out}")
