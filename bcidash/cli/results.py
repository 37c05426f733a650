"""Print scores and warnings, for one recording or as the mean of a folder's subjects."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from bcidash.analysis.cautions import dominant_trials, erd_cautions
from bcidash.analysis.options import ErdOptions, recommended_band, recommended_options
from bcidash.cli.terminal import print_lines, print_table, with_flags
from bcidash.core.errors import DataError, listed
from bcidash.core.recording import CUSTOM, Recording
from bcidash.core.trials import UNKNOWN
from bcidash.decoding.result import Result
from bcidash.decoding.scoring import wording


def print_result(result: Result, *remarks: str) -> None:
    """Print a result's figures with their intervals and chance levels, and then its caveats."""
    print_lines(f"{result.recording}, {result.name}: {wording.basis(result)}", "")
    rows = [["", "value (95 % interval)", wording.chance_name(result)]]
    for key in wording.figure_keys(result):
        chance = wording.number(key, result.chance[key])
        rows.append([wording.figure_name(key), wording.figure(result, key), chance])
    print_table(rows)
    print_lines("", *remarks, *map(with_flags, wording.caveats(result)))


def erd_warnings(rec: Recording) -> list[str]:
    """Return the warnings that the dashboard shows with this recording's first ERD/ERS."""
    try:
        cautions = erd_cautions(rec, recommended_band(rec), recommended_options(rec))
    except DataError:  # it has no trials, or no rest interval
        return list(rec.current_warnings())
    return [caution.message for caution in cautions]


def outlier_warnings(rec: Recording) -> list[str]:
    """Return a warning if one or two trials dominate a class's mean band power."""
    try:
        cautions = dominant_trials(rec, recommended_band(rec), ErdOptions())
    except DataError:
        return []
    return [caution.message for caution in cautions]


def describe_basis(result: Result, train: Recording) -> str:
    """Return what a score was measured on, for a row of a table."""
    text = wording.basis(result)
    if result.unofficial and not result.cross_validated:
        text += ", unofficial labels"
    if train.provenance.artificial:
        text += "; artificial, not in the mean"
    return text


def group_name(rec: Recording) -> str:
    """Return a name that is the same for all recordings that can be averaged or pooled."""
    name = f"{rec.dataset} {rec.task}".strip()
    if rec.dataset == CUSTOM:
        name += " " + listed(sorted(name.casefold() for name in rec.classes))
    return f"{name} (simulated)" if rec.simulated else name


def has_labels(rec: Recording, part: str = "all") -> bool:
    """Whether the class of any trial in this part is known."""
    return bool((rec.trials.label[rec.rows(part)] != UNKNOWN).any())


def person_of(rec: Recording) -> str:
    """Return who was recorded. A file that does not say counts as a person of its own."""
    return rec.person or rec.subject


class GroupScores:
    """The scores of a group's recordings. Each person counts once, however many sessions."""

    def __init__(self) -> None:
        self._by_person: dict[str, list[Sequence[float]]] = defaultdict(list)

    def add(self, rec: Recording, scores: Sequence[float]) -> None:
        if not rec.provenance.artificial:
            self._by_person[person_of(rec)].append(scores)

    def __len__(self) -> int:
        return len(self._by_person)

    def by_person(self) -> list[list[float]]:
        """Return each person's scores, averaged over their sessions."""
        return [np.mean(sessions, axis=0).tolist() for sessions in self._by_person.values()]

    def mean(self) -> np.ndarray:
        return np.mean(self.by_person(), axis=0)
