"""`bcidash decode`, for a recording or a folder."""

from argparse import Namespace
from collections import defaultdict

from bcidash.cli import results
from bcidash.cli.arguments import Command, add_analysis_options, add_cross_validation_options
from bcidash.cli.recordings import Reader, file_entries, is_folder, refuse_for_folder
from bcidash.cli.terminal import (
    print_lines,
    print_problems,
    print_section,
    print_shared_section,
    print_table,
)
from bcidash.core.errors import DataError, listed
from bcidash.core.recording import Recording
from bcidash.decoding import decode as decoding
from bcidash.decoding.decoders import DECODERS
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring import wording
from bcidash.decoding.scoring.submission import read_result, write_result
from bcidash.library.protect import check_output


def declare(command: Command) -> None:
    add = command(decode)
    add_analysis_options(add)
    add_cross_validation_options(add)
    names = ["default", "baseline", *(decoder.name for decoder in DECODERS)]
    add(
        "--decoder",
        default="default",
        choices=names,
        metavar="NAME",
        help=f"the decoder to use: {', '.join(names)}",
    )
    add("--cv", action="store_true", help="cross-validate on the training data")
    add("--out", metavar="FILE", help="write the output as a result file, with a description")
    add("--result", metavar="FILE", help="score this result file instead of running a decoder")


def decode(args: Namespace) -> int:
    """score a decoder's output over time, on a recording or on every subject in a folder"""
    reader = Reader(args)
    if is_folder(args):
        _decode_folder(args, reader)
    else:
        _decode_file(args, reader)
    print_problems(*reader.problems)
    return int(bool(reader.problems))


def _decode_file(args: Namespace, reader: Reader) -> None:
    if args.result and (args.out or args.cv or args.folds):
        raise DataError(
            "--result scores an existing file, so it cannot be used with --out, --cv or --folds."
        )
    entries = file_entries(args)
    if args.out:
        check_output(args.out, entries)
    train = reader.read(entries[0])
    test = reader.read(entries[1]) if args.test else None
    if args.result:
        output = scored = read_result(args.result, test or train)
    else:
        output, scored = _run_decoder(args, train, test)

    if scored.figures:
        remarks = wording.criterion(scored.paradigm), scored.causality
        results.print_result(scored, *filter(None, remarks))
    else:
        print_lines(f"{output.name} matches {output.recording}, but there are no test labels.")
    print_section("Warnings", results.outlier_warnings(train))
    reader.print_notes()
    if args.out:
        print_lines(f"Wrote {args.out} and {write_result(output, args.out)}")


def _run_decoder(
    args: Namespace, train: Recording, test: Recording | None
) -> tuple[Decoding, Decoding]:
    """Return the output to write, and the one to score: cross-validated if labels are missing."""
    if len(train.classes) > 2:
        raise train.error(
            f"a decoder compares two classes, but {listed(train.classes)} were chosen",
            "Choose two with --classes A B, or use `bcidash classify`",
        )
    output = None
    has_test_data = test is not None or len(train.rows("test")) > 0
    if has_test_data and not (args.cv or args.folds):
        output = decoding.decode(train, test, args.decoder)
        if output.figures:
            return output, output
    held_out = decoding.cross_validate(train, args.decoder, folds=args.folds, seed=args.seed)
    return output or held_out, held_out


def _decode_folder(args: Namespace, reader: Reader) -> None:
    """Print a table with a row for each recording, and one for the mean of each group."""
    refuse_for_folder(args, "test", "labels", "out", "result")
    rows = []
    warnings = defaultdict(list)
    groups: dict[tuple[str, str, str], results.GroupScores] = defaultdict(results.GroupScores)
    for train, test in reader.each_subject():
        try:
            _, scored = _run_decoder(args, train, test)
            key = wording.figure_keys(scored)[0]
            chance = wording.number(key, scored.chance[key])
        except DataError as error:
            reader.problems.append(str(error))
            continue
        value = wording.figure(scored, key)
        basis = results.describe_basis(scored, train)
        rows.append([train.name, wording.figure_name(key), value, chance, basis])
        for warning in (*scored.warnings, *results.outlier_warnings(train)):
            warnings[warning].append(train.name)
        group = results.group_name(train), key, wording.origin(scored)
        groups[group].add(train, [(scored.figures or {})[key]])

    for (name, key, origin), scores in groups.items():
        if len(scores) > 1:
            title = f"{name}, mean of {len(scores)}"
            mean = wording.number(key, scores.mean()[0])
            rows.append([title, wording.figure_name(key), mean, "", origin])
    if rows:
        print_table([["Recording", "Score", "Value (95 % interval)", "Chance", "Basis"], *rows])
    print_shared_section("Warnings", warnings)
    reader.print_notes()
