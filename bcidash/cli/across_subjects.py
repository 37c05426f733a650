"""`bcidash classify FOLDER --cross-subject`."""

from argparse import Namespace
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bcidash.cli import results
from bcidash.cli.recordings import Reader, load
from bcidash.cli.score_table import ScoreTable
from bcidash.core.errors import DataError, unusable
from bcidash.core.recording import Recording
from bcidash.decoding.classification import Classification
from bcidash.decoding.cross_subject import cross_subject
from bcidash.decoding.pipelines import pipeline_names
from bcidash.library.catalogue import Entry


@dataclass(frozen=True)
class _Member:
    """A recording of a study. It is read again when needed, to save memory."""

    entry: Entry
    #: The recording without its samples.
    outline: Recording
    outlier_warnings: list[str]


def classify_across_subjects(args: Namespace, reader: Reader, table: ScoreTable) -> None:
    """Leave out one subject at a time, within each group of the same data set, task and classes."""
    groups = _groups(reader)
    single = [name for name, members in groups.items() if _count_people(members) < 2]
    if len(single) == len(groups):
        cause = "--cross-subject needs at least two subjects with the same task and classes"
        reader.problems.append(str(unusable(args.file, cause, "Add more subjects to the folder")))
        return
    for name, members in groups.items():
        if name in single:
            table.remarks.append(f"{name} is left out, because it has only one subject.")
            continue
        scored = _score_group(args, members, reader)
        for pipeline, (first, *_) in scored.items():
            table.remarks.append(f"{name}, {pipeline}: {first.description}")
        for index, member in enumerate(members):
            by_pipeline = {pipeline: group[index] for pipeline, group in scored.items()}
            table.add(member.outline, by_pipeline, member.outlier_warnings)


def _groups(reader: Reader) -> dict[str, list[_Member]]:
    """Return the folder's recordings that have cues, by the name of their group."""
    groups = defaultdict(list)
    for entries in reader.each_entry():
        for entry in filter(None, entries):
            rec = reader.try_read(entry)
            if rec is None or rec.target is not None or not results.has_labels(rec):
                continue
            outline = replace(rec, samples=np.empty((len(rec.ch_names), 0)))
            member = _Member(entry, outline, results.outlier_warnings(rec))
            groups[results.group_name(rec)].append(member)
    return groups


def _count_people(members: list[_Member]) -> int:
    return len({member.entry.person for member in members})


def _score_group(
    args: Namespace, members: list[_Member], reader: Reader
) -> dict[str, list[Classification]]:
    """Return the result for each member, by pipeline."""
    recordings = [partial(load, member.entry, args.clean) for member in members]
    scored = {}
    for name in dict.fromkeys(args.pipeline or pipeline_names(members[0].outline)):
        try:
            scored[name] = cross_subject(
                recordings, name, n_jobs=args.jobs, window=args.window, band=args.band or "auto"
            )
        except DataError as error:
            reader.problems.append(str(error))
    return scored
