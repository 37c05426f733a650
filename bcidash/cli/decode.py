"""`bcidash decode`, for a recording or a folder."""

from argparse import Namespace
from collections import defaultdict

import numpy as np

from bcidash._errors import DataError, unusable
from bcidash.cli import results
from bcidash.cli.arguments import Command
from bcidash.cli.files import entries
from bcidash.cli.terminal import say, say_table
from bcidash.datasets.protect import check_output
from bcidash.decoding import decode as run
from bcidash.decoding.decoders import DECODERS
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import wording
from bcidash.decoding.scoring.submission import read_result, write_result
from bcidash.recording import Recording


def declare(command: Command) -> None:
    add = results.add_splitting(command(decode))
    names = ["default", "baseline", *(decoder.name for decoder in DECODERS)]
    add("--out", metavar="FILE", help="write the result file, and a description beside it")
    add("--decoder", default="default", choices=names, metavar="NAME", help=", ".join(names))
    add("--cv", action="store_true", help="cross-validate on the training data")
    add("--result", metavar="FILE", help="score this result file instead of a decoder")


def decode(args: Namespace) -> int:
    """score a decoder on a file or a whole folder, and write the submission"""
    if results.is_folder(args):
        return _folder(args)
    found = entries(args)
    if args.out:
        check_output(args.out, found)
    train, *test = (entry.read() for entry in found)
    if args.result:
        if args.out or args.cv or args.folds:
            raise unusable(args.result, "it is only scored", "Leave out --out, --cv and --folds")
        out = shown = read_result(args.result, (test or [train])[0])
    else:
        out, shown = _run(args, train, test[0] if test else None)
    if shown.figures:
        remarks = wording.criterion(shown.paradigm), shown.causality
        results.say_result(shown, *filter(None, remarks))
    else:
        say(f"{out.name} fits {out.recording}, but there are no test labels to score it with.")
    results.Assumptions(train, *test).say()
    if args.out:
        say(f"Wrote {args.out} and {write_result(out, args.out)}")
    return 0


def _run(args: Namespace, train: Recording, test: Recording | None) -> tuple[Decoding, Decoding]:
    """The output, and the output to quote: cross-validated, if the first cannot be scored."""
    out = None
    if not (args.cv or args.folds) and (test or len(train.rows("test"))):
        out = run.decode(train, test, args.decoder)
        if out.figures:
            return out, out
    held_out = run.cross_validate(train, args.decoder, folds=args.folds, seed=args.seed)
    return out or held_out, held_out


def _folder(args: Namespace) -> int:
    rows, problems = (
        [["Recording", "Score", "Value (95 % interval)", "Chance", "Basis"]],
        list[str](),
    )
    groups: dict[tuple[str, str, str], list[float]] = defaultdict(list)
    assumed, warnings = results.Assumptions(), list[str]()
    for train, test in results.each_subject(args, problems, ("test", "labels", "out", "result")):
        assumed.add(train)
        try:
            out = _run(args, train, test)[1]
            key = wording.figure_keys(out)[0]
            figures = [wording.figure(out, key), wording.number(key, out.chance[key])]
        except DataError as error:
            problems.append(str(error))
            continue
        rows.append([train.name, wording.figure_name(key), *figures, results.basis(out, train)])
        warnings += [f"{train.name}: {words}" for words in out.warnings]
        if not train.artificial:
            group = results.group_name(train), key, wording.origin(out)
            groups[group].append((out.figures or {})[key])
    for (name, key, origin), values in groups.items():
        if len(values) > 1:
            mean = wording.number(key, float(np.mean(values)))
            rows.append(
                [f"{name}, mean of {len(values)}", wording.figure_name(key), mean, "", origin]
            )
    if rows[1:]:
        say_table(rows)
        say(*warnings)
    assumed.say()
    say(*problems, error=True)
    return int(bool(problems))
