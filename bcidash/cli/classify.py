"""`bcidash classify`, for a recording, for each subject in a folder, or across its subjects."""

from argparse import Namespace
from dataclasses import replace

import bcidash
from bcidash.cli import results
from bcidash.cli.across_subjects import classify_across_subjects
from bcidash.cli.arguments import (
    Command,
    add_analysis_options,
    add_cross_validation_options,
    integer_between,
)
from bcidash.cli.recordings import (
    Reader,
    catalogue_of,
    file_entries,
    is_folder,
    refuse_for_folder,
    training_entries,
)
from bcidash.cli.score_table import ScoreTable, write_csv
from bcidash.cli.terminal import print_lines, print_problems, print_section, print_table
from bcidash.core.errors import DataError, listed, unusable
from bcidash.core.recording import Recording
from bcidash.decoding.classification import Classification
from bcidash.decoding.pipelines import PIPELINES, pipeline_names
from bcidash.decoding.scoring import comparison
from bcidash.library.protect import check_output


def declare(command: Command) -> None:
    add = command(classify)
    add_analysis_options(add)
    add_cross_validation_options(add)
    add(
        "--pipeline",
        action="append",
        choices=list(PIPELINES),
        metavar="NAME",
        help=f"the pipeline to use: {', '.join(PIPELINES)}. Repeat the option to compare several. "
        "For a folder, all are used by default",
    )
    add(
        "--window",
        nargs=2,
        type=float,
        metavar=("FROM", "TO"),
        help="the part of each trial to classify, in seconds from the cue",
    )
    add("--band", nargs=2, type=float, metavar=("LOW", "HIGH"), help="the band-pass filter, in Hz")
    add("--others", metavar="FOLDER", help="also train on the other subjects in this folder")
    add(
        "--cross-subject",
        action="store_true",
        help="for a folder: test on each subject after training on all the others",
    )
    add(
        "--jobs",
        type=integer_between(-1, 1024),
        metavar="N",
        help="with --cross-subject: the number of parallel processes (-1 for one on each core)",
    )
    add("--chance", action="store_true", help="for a folder: also compute chance levels (slow)")
    add("--out", metavar="TABLE.csv", help="write the scores to this CSV file")


def classify(args: Namespace) -> int:
    """classify the trials of a recording, or of every subject in a folder"""
    _check_options(args)
    reader = Reader(args)
    if is_folder(args):
        refuse_for_folder(args, "test", "labels")
        if args.out:
            check_output(args.out)
        table = ScoreTable(_unique(args.pipeline or list(PIPELINES)), with_chance=args.chance)
        if args.cross_subject:
            classify_across_subjects(args, reader, table)
        else:
            _classify_each_subject(args, reader, table)
        table.print()
    else:
        table = _classify_file(args, reader)
    reader.print_notes()
    if args.out and table.records:
        write_csv(args.out, table.records)
        print_lines(f"Wrote {args.out}")
    print_problems(*reader.problems)
    return int(bool(reader.problems))


def _unique(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _check_options(args: Namespace) -> None:
    """Refuse options that contradict each other, or that would have no effect."""
    if args.test and args.folds:
        raise DataError(
            "--folds cross-validates, so --test would be unused. Leave out one of them."
        )
    if args.jobs is not None and not args.cross_subject:
        raise DataError("--jobs applies only to --cross-subject. Add that, or leave out --jobs.")
    if args.jobs == 0:
        raise DataError("--jobs must be a positive integer, or -1 for all cores, not 0.")
    if not args.cross_subject:
        return
    if not is_folder(args):
        raise DataError(f"--cross-subject needs a folder of subjects, and {args.file} is not one.")
    if unused := [f"--{option}" for option in ("folds", "others") if getattr(args, option)]:
        raise DataError(
            f"--cross-subject trains on all the other subjects, so leave out {listed(unused)}."
        )


class _OtherSubjects:
    """The recordings in the folder --others. Those of one data set and task are read once."""

    def __init__(self, args: Namespace) -> None:
        self._folder = args.others
        self._reader = Reader(args)
        self._entries = training_entries(catalogue_of(args.others, args)) if args.others else []
        self._kind: tuple | None = None
        self._recordings: list[Recording] = []

    def matching(self, train: Recording) -> list[Recording]:
        """Return the other people's recordings with the data set, task and classes of `train`."""
        if not self._folder:
            return []
        kind = train.dataset, train.task, train.simulated
        if kind != self._kind:
            self._recordings = [
                self._reader.read(entry)
                for entry in self._entries
                if (entry.dataset, entry.identity.task, entry.simulated) == kind
            ]
            self._kind = kind
        others = [
            rec
            for rec in self._recordings
            if results.person_of(rec) != results.person_of(train)
            and rec.path != train.path
            and set(rec.classes) == set(train.classes)
        ]
        if not others:
            cause = f"it contains no other subject with the task and classes of {train.name}"
            raise unusable(self._folder, cause, "Add such recordings, or leave out --others")
        return others


def _run_pipeline(
    args: Namespace, train: Recording, test: Recording | None, name: str, others: _OtherSubjects
) -> Classification:
    """Score a pipeline on the test trials, or cross-validate it if they have no labels."""
    if args.folds or (test is not None and not results.has_labels(test)):
        test = None
    if test is None and not results.has_labels(train, "test"):
        train = replace(train, trials=train.trials[train.rows("train")])
    return bcidash.classify(
        train,
        test,
        name,
        window=args.window,
        band=args.band or "auto",
        others=others.matching(train),
        folds=args.folds,
        seed=args.seed,
    )


def _classify_file(args: Namespace, reader: Reader) -> ScoreTable:
    """Print each pipeline's scores and confusion matrix, and return them as a table."""
    entries = file_entries(args)
    others = _OtherSubjects(args)
    if args.out:
        check_output(args.out, entries)
    train = reader.read(entries[0])
    test = reader.read(entries[1]) if args.test else None
    names = _unique(args.pipeline or ["default"])
    scored = [_run_pipeline(args, train, test, name, others) for name in names]

    for result in scored:
        results.print_result(result, result.description)
        _print_confusion_matrix(result)
    if len(scored) == 2:
        print_lines(comparison.in_words(*scored))
    if test is not None and scored[0].cross_validated:
        print_lines(f"{test.name} has no labels, so these scores are cross-validated.")
    outliers = results.outlier_warnings(train)
    print_section("Warnings", outliers)

    table = ScoreTable(names, with_chance=True)
    table.add(train, dict(zip(names, scored, strict=True)), outliers)
    return table


def _print_confusion_matrix(result: Classification) -> None:
    rows = [["true \\ predicted", *result.classes]]
    for name, counts in zip(result.classes, result.confusion, strict=True):
        rows.append([name, *map(str, counts)])
    print_lines("")
    print_table(rows)
    print_lines("")


def _classify_each_subject(args: Namespace, reader: Reader, table: ScoreTable) -> None:
    others = _OtherSubjects(args)
    for train, test in reader.each_subject():
        by_pipeline = {}
        for name in args.pipeline or pipeline_names(train):
            try:
                by_pipeline[name] = _run_pipeline(args, train, test, name, others)
            except DataError as error:
                reader.problems.append(str(error))
        table.add(train, by_pipeline, results.outlier_warnings(train))
