"""`bcidash classify`, for a recording or a folder."""

import csv
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from bcidash._errors import DataError, unusable
from bcidash._files import whole_or_nothing
from bcidash.cli import results
from bcidash.cli.arguments import Command
from bcidash.cli.files import entries, request_of
from bcidash.cli.terminal import say, say_table
from bcidash.datasets.discovery import discover
from bcidash.datasets.protect import check_output
from bcidash.decoding import classify as run
from bcidash.decoding.classification import Classification
from bcidash.decoding.pipelines import PIPELINES, pipeline_names
from bcidash.decoding.scoring import comparison, wording
from bcidash.recording import Recording

#: A row of the CSV table.
Record = dict[str, Any]
Others = Callable[[Recording], list[Recording]]


def declare(command: Command) -> None:
    add, pair = results.add_splitting(command(classify)), {"nargs": 2, "type": float}
    add(
        "--pipeline",
        action="append",
        choices=list(PIPELINES),
        metavar="NAME",
        help=f"{', '.join(PIPELINES)}; may be repeated. For a folder, all by default",
    )
    add("--window", **pair, metavar=("FROM", "TO"), help="in seconds from the cue")
    add("--band", **pair, metavar=("LOW", "HIGH"), help="in Hz")
    add("--others", metavar="FOLDER", help="also learn from the other subjects in this folder")
    add("--chance", action="store_true", help="for a folder, also find the chance levels (slow)")
    add("--out", metavar="TABLE.csv", help="write the scores")


def classify(args: Namespace) -> int:
    """classify the trials of a recording, or of every subject in a folder"""
    if results.is_folder(args):
        records, problems = _folder(args)
    else:
        records, problems = _recording(args), []
    if args.out and records:
        _write(args.out, records)
        say(f"Wrote {args.out}")
    say(*problems, error=True)
    return int(bool(problems))


def _others(args: Namespace) -> Others:
    """For a recording, the other subjects in --others with its data set, task and classes."""
    if not args.others:
        return lambda train: []
    found = results.subjects(discover(args.others))

    @lru_cache(1)
    def read(*kind: object) -> list[Recording]:
        alike = [e for e in found if (e.dataset, e.identity.task, e.simulated) == kind]
        return [replace(entry, request=request_of(args)).read() for entry in alike]

    def others(train: Recording) -> list[Recording]:
        people = read(train.dataset, train.task, train.simulated)
        people = [p for p in people if p.name != train.name and {*p.classes} == {*train.classes}]
        if not people:
            cause = f"it holds no other subject with the task and classes of {train.name}"
            raise unusable(args.others, cause, "Fetch some, or leave out --others")
        return people

    return others


def _run(
    args: Namespace, train: Recording, test: Recording | None, name: str, others: Others
) -> Classification:
    """On the test trials; or cross-validated, if they have no labels."""
    if args.folds or (test is not None and not test.trials.label.any()):
        test = None
    if test is None and not train.trials.label[train.rows("test")].any():
        train = replace(train, trials=train.trials[train.rows("train")])
    band, people = args.band or "auto", others(train)
    return run.classify(
        train,
        test,
        name,
        window=args.window,
        band=band,
        others=people,
        folds=args.folds,
        seed=args.seed,
    )


def _recording(args: Namespace) -> list[Record]:
    found, others = entries(args), _others(args)
    if args.test and args.folds:
        raise unusable(args.test, "--folds cross-validates, so it would go unused", "Leave out one")
    if args.out:
        check_output(args.out, found)
    train, *test = (entry.read() for entry in found)
    names = dict.fromkeys(args.pipeline or ["default"])
    outs = [_run(args, train, test[0] if test else None, name, others) for name in names]
    for out in outs:
        results.say_result(out, out.description)
        counts = [
            [name, *map(str, row)] for name, row in zip(out.classes, out.confusion, strict=True)
        ]
        say("")
        say_table([["true \\ predicted", *out.classes], *counts])
        say("")
    if len(outs) == 2:
        say(comparison.in_words(*outs))
    if test and not args.folds and outs[0].cross_validated:
        say(f"{test[0].name} has no labels, so these scores are cross-validated.")
    results.Assumptions(train, *test).say()
    return [_record(out, train, with_chance=True) for out in outs]


def _record(out: Classification, train: Recording, with_chance: bool) -> Record:
    record: Record = {"recording": out.recording, "pipeline": out.name, "trials": out.n_scored}
    chance = out.chance if with_chance or out.chance_is_ready else {}
    for key, value in (out.figures or {}).items():
        low, high = out.intervals[key]
        record |= {key: value, f"{key}_low_95": low, f"{key}_high_95": high}
        record[f"{key}_chance"] = chance.get(key, np.nan)
    record |= {"classes": " and ".join(out.classes), "basis": results.basis(out, train)}
    return record | {"warnings": " ".join(out.warnings)}


def _folder(args: Namespace) -> tuple[list[Record], list[str]]:
    if args.out:
        check_output(args.out)
    names, others = list(dict.fromkeys(args.pipeline or PIPELINES)), _others(args)
    rows, records, problems = [["Accuracy (%)", *names, "Basis"]], list[Record](), list[str]()
    groups: dict[tuple[str, str], list[list[float]]] = defaultdict(list)
    assumed = results.Assumptions()
    for train, test in results.each_subject(args, problems, ("test", "labels")):
        assumed.add(train)
        found, origin = {}, ""
        for name in args.pipeline or pipeline_names(train):
            try:
                out = _run(args, train, test, name, others)
                found[name], origin = _record(out, train, args.chance), wording.origin(out)
            except DataError as error:
                problems.append(str(error))
        if found:
            records += found.values()
            cells = [_cell(found[name], args.chance) if name in found else "–" for name in names]
            rows.append([train.name, *cells, records[-1]["basis"]])
            if not train.artificial:
                scores = [found.get(name, {}).get("accuracy", np.nan) for name in names]
                groups[results.group_name(train), origin].append(scores)
    remarks = []
    for (group, origin), members in groups.items():
        if len(members) > 1:
            means = ["–" if np.isnan(m) else f"{100 * m:.1f}" for m in np.mean(members, axis=0)]
            rows.append([f"{group}, mean of {len(members)}", *means, origin])
            if len(names) == 2:
                words = comparison.subjects_in_words(names[0], names[1], members)
                remarks.append(f"{group}: {words}")
    if records:
        say_table(rows)
        if args.chance:
            remarks.append("* above chance (p ≤ 0.05, for each cell on its own).")
        say(*remarks, *_warnings(records))
    assumed.say()
    return records, list(dict.fromkeys(problems))


def _warnings(records: list[Record]) -> list[str]:
    """Each once for a recording, with the pipelines that it is about."""
    about: dict[tuple[str, str], list[str]] = defaultdict(list)
    for record in records:
        about[record["recording"], record["warnings"]].append(record["pipeline"])
    return [f"{name} ({', '.join(by)}): {words}" for (name, words), by in about.items() if words]


def _cell(record: Record, starred: bool) -> str:
    star = "*" if starred and record["accuracy"] > record["accuracy_chance"] else ""
    return f"{100 * record['accuracy']:.1f}{star}"


def _write(path: str, records: list[Record]) -> None:
    from bcidash.plots._plot import csv_cell

    with whole_or_nothing(path) as part, part.open("w", encoding="utf-8", newline="") as file:
        rows = (map(csv_cell, record.values()) for record in records)
        csv.writer(file).writerows([records[0], *rows])
