"""`bcidash decode`, for a file or a folder."""

from argparse import Namespace
from collections import defaultdict
from pathlib import Path

import numpy as np

from bcidash._errors import DataError, unusable
from bcidash.cli.arguments import Command, add_recording, whole
from bcidash.cli.files import entries
from bcidash.cli.terminal import say, say_table
from bcidash.datasets.discovery import Catalogue, Entry, discover
from bcidash.datasets.protect import check_output
from bcidash.decoding import decode as run
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import wording
from bcidash.decoding.scoring.submission import read_result, write_result
from bcidash.recording import Recording


def declare(command: Command) -> None:
    add = add_recording(command(decode))
    add("--test", metavar="FILE", help="iv-1's evaluation file")
    add("--out", metavar="FILE", help="write the result file, and a description beside it")
    add("--decoder", default="default", choices=("default", "baseline", "adaptive", "smoothed"))
    add("--cv", action="store_true", help="cross-validate on the training data")
    add("--seed", type=whole(0, 2**32 - 1), default=0, metavar="N", help="shuffles the folds")
    add("--result", metavar="FILE", help="score this result file instead of a decoder")


def decode(args: Namespace) -> int:
    """score a decoder on a file or a whole folder, and write the submission"""
    if Path(args.file).expanduser().is_dir():
        return _folder(args)
    found = entries(args)
    if args.out:
        check_output(args.out, found)
    train, *test = (entry.read() for entry in found)
    if args.result:
        if args.out or args.cv:
            raise unusable(args.result, "it is only scored", "Leave out --out and --cv")
        out = shown = read_result(args.result, (test or [train])[0])
    else:
        out, shown = _run(args, train, test[0] if test else None)
    _describe(shown)
    if args.out:
        say(f"Wrote {args.out} and {write_result(out, args.out)}")
    return 0


def _run(args: Namespace, train: Recording, test: Recording | None) -> tuple[Decoding, Decoding]:
    """The output, and the output to quote: cross-validated, if the first cannot be scored."""
    if args.cv or not (test or len(train.rows("test"))):
        out = run.cross_validate(train, args.decoder, seed=args.seed)
    else:
        out = run.decode(train, test, args.decoder)
    return out, out if out.figures else run.cross_validate(train, args.decoder, seed=args.seed)


def _describe(out: Decoding) -> None:
    if not out.figures:
        say(f"{out.name} fits {out.recording}, but there are no test labels to score it with.")
        return
    say(f"{out.recording}, {out.name}: {wording.basis(out)}", "")
    say_table(
        [
            ["", "value (95 % interval)", wording.chance_name(out)],
            *(
                [wording.figure_name(k), wording.figure(out, k), wording.number(k, out.chance[k])]
                for k in wording.figure_keys(out)
            ),
        ]
    )
    say("", wording.CRITERIA[out.paradigm.criterion], *wording.caveats(out))


def _subjects(found: Catalogue) -> list[Entry]:
    """Each subject once, though the folder may hold several forms of it."""
    first: dict[tuple, Entry] = {}
    for entry in sorted(found.entries, key=lambda e: (bool(e.identity.form), not e.labels)):
        if entry.identity.part != "evaluation" or not found.partner(entry, "calibration"):
            first.setdefault((entry.dataset, entry.identity.subject, entry.simulated), entry)
    return [entry for entry in found.entries if entry in first.values()]


def _folder(args: Namespace) -> int:
    from tqdm import tqdm

    if args.test or args.labels or args.out or args.result:
        cause = "--test, --labels, --out and --result are for one file, and this is a folder"
        raise unusable(args.file, cause, "Name a file, or leave them out")
    found = discover(args.file)
    rows, problems = (
        [["Recording", "Score", "Value (95 % interval)", "Chance", "Basis"]],
        [*found.problems],
    )
    groups: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    for entry in tqdm(_subjects(found), "Decoding", unit="subject", leave=False):
        try:
            train, partner = entry.read(), found.partner(entry, "evaluation")
            out = _run(args, train, partner.read() if partner and partner.labels else None)[1]
        except DataError as error:
            problems.append(str(error))
            continue
        key = wording.figure_keys(out)[0]
        figures = [wording.figure(out, key), wording.number(key, out.chance[key])]
        basis = wording.basis(out) + ", unofficial labels" * (
            out.unofficial and not out.cross_validated
        )
        basis += "; artificial, not in the mean" * train.artificial
        rows.append([train.name, wording.figure_name(key), *figures, basis])
        if not train.artificial:
            name = train.dataset + " (simulated)" * train.simulated
            groups[name, key, wording.origin(out)].append((out.figures or {})[key])
    for (name, key, origin), values in groups.items():
        if len(values) > 1:
            mean = wording.number(key, float(np.mean(values)))
            rows.append(
                [f"{name}, mean of {len(values)}", wording.figure_name(key), mean, "", origin]
            )
    if rows[1:]:
        say_table(rows)
    elif not problems:
        raise unusable(args.file, "it holds no recording", "Run `bcidash fetch`, or `bcidash demo`")
    say(*problems, error=True)
    return int(bool(problems))
