"""The commands, except `decode`. Each one's docstring is its help."""

import json
from argparse import Namespace

from bcidash.analysis.summary import facts, summary
from bcidash.cli.files import entries
from bcidash.cli.terminal import say, say_table
from bcidash.datasets import download
from bcidash.datasets.protect import check_output
from bcidash.datasets.reading import DATASETS
from bcidash.demo.cache import write_demo
from bcidash.launch import lab as jupyterlab
from bcidash.launch import serve as voila


def serve(args: Namespace) -> None:
    """serve the dashboard"""
    browser, token = not args.no_browser, not args.no_token
    voila.serve(args.data, args.host, args.port, browser=browser, token=token, idle=args.idle)


def lab(args: Namespace) -> None:
    """open the notebooks in JupyterLab"""
    jupyterlab.lab(args.data, args.notebooks, args.port, browser=not args.no_browser)


def demo(args: Namespace) -> None:
    """write simulated files in the official formats"""
    paths = write_demo(args.folder, seed=args.seed, full=args.full, sfreq=args.rate, text=args.text)
    say(*map(str, paths), "These files are simulated: no person was recorded.")


def fetch(args: Namespace) -> int:
    """download a data set's official files and labels"""
    from tqdm import tqdm

    with tqdm(unit="B", unit_scale=True, leave=False, disable=None) as bar:

        def progress(name: str, done: int, total: int) -> None:
            bar.desc, bar.total = name, total or None
            bar.update(done - bar.n)

        got = download.fetch(args.dataset, args.to, large=args.large, progress=progress)
    dataset = DATASETS[args.dataset]
    say(*map(str, got.files), dataset.credit, f"If you use the data, cite: {dataset.citation}")
    say(*got.problems, error=True)
    return int(bool(got.problems))


def info(args: Namespace) -> None:
    """show what a file holds, its notes, and whether it is the official one"""
    (entry,) = entries(args)
    rec, (is_official, verdict) = entry.read(), download.official(entry.source)
    if args.json:
        about = {"file": entry.source.name, "official": is_official}
        print(json.dumps(about | summary(rec), indent=2))
        return
    say(f"{entry.source}: {rec.name}", rec.paradigm.title, "")
    say_table([["Official file", verdict], ["Channels", " ".join(rec.ch_names)], *facts(rec)])
    say(*["", "Notes"] * bool(rec.notes), *(f"- {note}" for note in rec.notes))


def report(args: Namespace) -> None:
    """write all views to one offline HTML page"""
    from bcidash.report import write_report

    found = entries(args)
    check_output(args.out, found)
    write_report(found, args.out)
    say(f"Wrote {args.out}")
