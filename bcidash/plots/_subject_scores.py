"""Each subject's score against chance, and the comparison of pipelines across subjects."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from bcidash.core.errors import DataError, argument_error, listed
from bcidash.core.recording import CUSTOM
from bcidash.decoding.scoring import wording
from bcidash.decoding.scoring.comparison import subjects_in_words
from bcidash.decoding.subjects import Subject
from bcidash.plots._group import group_name, none_has, subject_names, with_warnings
from bcidash.plots._plot import Plot, PlotFunction, Table, paragraphs, stack_tables
from bcidash.plots._scoreboard import Scoreboard, draw_scoreboard

#: With fewer subjects than this, a paired permutation test cannot give p < 0.05.
_MIN_SUBJECTS_TO_TEST = 6
#: This is also shown while the other subjects are still being scored.
_ONE_SUBJECT = (
    "So far only one subject is scored. More are taken from the data folder. To download "
    "PhysioNet's, use Get data or run: bcidash fetch eegmmidb --subjects 1-10"
)


def _winning_score(subject: Subject) -> float:
    """Return the score of the competition's winner on this subject; NaN if there is none."""
    if subject.simulated or not subject.paradigm or subject.paradigm.winning_score is None:
        return np.nan
    return subject.paradigm.winning_score


def _scoreboard(subjects: Sequence[Subject], score: str) -> Scoreboard:
    if score not in ("accuracy", "official"):
        raise argument_error("score", '"accuracy" or "official"', score)
    scored = [subject for subject in subjects if getattr(subject, score)]
    if not scored and score == "official":
        raise none_has(subjects, "a competition's score", "Only competition data sets have one.")
    if not scored:
        raise none_has(subjects, "an accuracy", "Summarise them with at least one pipeline.")
    # Guessing scores differently with each number of classes, so only the usual number is shown.
    ((n_classes, _),) = Counter(len(subject.classes) for subject in scored).most_common(1)
    scored = [subject for subject in scored if len(subject.classes) == n_classes]
    ratings = [getattr(subject, score) for subject in scored]
    keys = {rating.key for by_method in ratings for rating in by_method.values()}
    if len(keys) > 1:
        raise DataError(
            "These subjects have different kinds of score, because their competitions differ. "
            "Draw each data set in a plot of its own."
        )
    winners = [_winning_score(subject) if score == "official" else np.nan for subject in scored]
    return Scoreboard(scored, ratings, keys.pop(), np.array(winners))


def _summary_rows(board: Scoreboard, heading: str) -> list[list[str]]:
    """Return a table of each method's mean, and of how many subjects do better than chance."""
    counted = board.is_counted
    rows = []
    for method in board.methods:
        values = board.column(method, "value")[counted]
        chance = board.column(method, "chance")[counted]
        if board.key == "mse":  # the error of a constant is not a threshold of significance
            is_better = board.column(method, "interval")[counted, 1] < chance
        else:
            is_better = values > chance
        n_known = np.isfinite(chance).sum()
        if np.isfinite(values).any():
            better = f"{is_better.sum()} of {n_known}" if n_known else "chance not known yet"
            rows.append([method, board.format(*board.mean(method)), better])
    if not rows:
        return []
    name = wording.figure_name(board.key)
    relation = "whose interval is below" if board.key == "mse" else "above"
    mean = f"Mean {name.lower()}" if counted.sum() > 1 else name
    return [[heading, mean, f"Subjects {relation} {board.chance_name}"], *rows]


def _comparisons(board: Scoreboard) -> list[str]:
    """Test the first method against each other one, across subjects."""
    first, *others = board.methods
    quantity = wording.figure_name(board.key).lower()
    notes = []
    for other in others:
        pairs = np.column_stack([board.column(first, "value"), board.column(other, "value")])
        pairs = pairs[board.is_counted & np.isfinite(pairs).all(axis=1)]
        if len(pairs) < 2:
            continue
        note = subjects_in_words(
            first, other, pairs.tolist(), quantity, in_points=board.is_accuracy
        )
        if len(pairs) < _MIN_SUBJECTS_TO_TEST:
            note += f" The test needs at least {_MIN_SUBJECTS_TO_TEST} subjects to reach p < 0.05."
        notes.append(note)
    return notes


def _cross_validated(board: Scoreboard) -> list[Subject]:
    return [
        subject
        for subject, ratings in zip(board.subjects, board.ratings, strict=True)
        if any(rating.cross_validated for rating in ratings.values())
    ]


def _is_across_subjects(board: Scoreboard) -> bool:
    return all(rating.across_subjects for ratings in board.ratings for rating in ratings.values())


def _winner_notes(board: Scoreboard) -> list[str]:
    """Give the winner's published result for each competition."""
    subject_by_result = {
        subject.paradigm.winner: subject
        for subject in board.subjects
        if subject.paradigm and subject.paradigm.winner and not subject.artificial
    }
    notes = [
        f"{subject_names([subject])}: The competition's winner had {result}."
        for result, subject in subject_by_result.items()
    ]
    if notes and _cross_validated(board):
        notes[-1] += " Cross-validation is not comparable with that."
    return notes


def _caveats(board: Scoreboard, score: str) -> list[str]:
    """Say what to know about these subjects before comparing their scores."""
    notes = []
    if artificial := [subject for subject in board.subjects if subject.artificial]:
        names = subject_names(artificial)
        notes.append(f"Artificial subjects are not included in means and tests: {names}.")
    cross_validated = _cross_validated(board)
    if 0 < len(cross_validated) < len(board.subjects):
        names = subject_names(cross_validated)
        notes.append(f"Cross-validated, because they have no test labels: {names}.")
    if len(board.subjects) > 1 and any(subject.experiment == CUSTOM for subject in board.subjects):
        notes.append("In means and tests, each of your recordings counts as a different person.")
    if any(subject.simulated for subject in board.subjects):
        notes.append("Simulated data: these are not competition results.")
    elif score == "official":
        notes += _winner_notes(board)
    return notes


def _warnings(board: Scoreboard) -> Iterator[tuple[Subject, str]]:
    """Yield each subject's warnings. One that is about only some of the methods names them."""
    for subject, ratings in zip(board.subjects, board.ratings, strict=True):
        methods_by_warning: dict[str, list[str]] = {}
        for method, rating in ratings.items():
            for warning in rating.warnings:
                methods_by_warning.setdefault(warning, []).append(method)
        for warning, methods in methods_by_warning.items():
            suffix = "" if len(methods) == len(ratings) else f" This concerns {listed(methods)}."
            yield subject, warning + suffix


def _table(board: Scoreboard, heading: str) -> Table:
    subjects = zip(board.subjects, board.ratings, board.winners, strict=True)
    rows = [
        {
            "subject": subject.subject,
            "artificial": int(subject.artificial),
            heading.lower(): method,
            "basis": rating.basis,
            "figure": rating.key,
            "value": rating.value,
            "low_95": rating.interval[0],
            "high_95": rating.interval[1],
            "chance": rating.chance,
            "winner": winner,
        }
        for subject, ratings, winner in subjects
        for method, rating in ratings.items()
    ]
    return stack_tables(rows)


def _title(board: Scoreboard, score: str) -> str:
    name = wording.figure_name(board.key)
    if score == "official" and board.key == "accuracy":  # not to be taken for the pipelines'
        name = "Final-output accuracy"
    n_cross_validated = len(_cross_validated(board))
    if _is_across_subjects(board):
        return f"{name} of each subject, trained on the other subjects"
    if n_cross_validated == 0:
        return f"{name} of each subject, on test data"
    if n_cross_validated == len(board.subjects):
        return f"{name} of each subject, cross-validated"
    return f"{name} of each subject"


def _about(board: Scoreboard, score: str) -> str:
    paradigm = board.subjects[0].paradigm
    if _is_across_subjects(board):
        method = "Each subject is classified by a model that was trained on the other subjects."
    elif score == "official" and paradigm:
        method = wording.criterion(paradigm)
    else:
        method = "Each subject is classified by a model that was trained on their own trials."
    return paragraphs(
        method,
        "The bars are 95 % confidence intervals: over trials for a subject, and over subjects for "
        "the mean. Methods are compared with a paired permutation test over subjects.",
    )


@PlotFunction
def subject_scores(subjects: Sequence[Subject], score: str = "accuracy") -> Plot:
    """Each subject's score against their own chance level, and the mean over subjects.

    Artificial subjects are marked, and left out of the means and of the paired test.

    Parameters
    ----------
    subjects
        From `bcidash.subjects`.
    score
        "accuracy" for the pipelines (balanced accuracy with more than two classes), or "official"
        for the decoders' score by the rule of the data set's competition, beside its winner's
        where that is known.

    Returns
    -------
    plotly.graph_objects.Figure
        A column for each subject with a dot for each pipeline or decoder, and 95 % confidence
        intervals.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> found = bcidash.subjects([rec], pipelines=["csp-lda"], decoders=[])
    >>> bcidash.plots.subject_scores(found).layout.title.text
    'Accuracy of each subject, on test data'
    """
    board = _scoreboard(subjects, score)
    heading = "Pipeline" if score == "accuracy" else "Decoder"
    notes = _comparisons(board) + _caveats(board, score)
    n_classes = len(board.subjects[0].classes)
    if others := [one for one in subjects if one.classes and len(one.classes) != n_classes]:
        names = subject_names(others)
        notes.append(f"Not included, because they do not have {n_classes} classes: {names}.")
    notes += dict.fromkeys(problem for subject in subjects for problem in subject.problems)
    if len(subjects) == 1 and score == "accuracy":
        notes.append(_ONE_SUBJECT)
    hint = "A dot above its grey dash is significantly better than guessing."
    if board.key == "mse":
        hint = "Lower is better. The grey dash is the error of an output that is always 0."
    plot = draw_scoreboard(board).plot(
        _title(board, score),
        group_name(board.subjects),
        hint,
        action="Click a dot to open that subject.",
        about=_about(board, score),
        table=lambda: _table(board, heading),
        rows=_summary_rows(board, heading),
        notes=notes,
    )
    return with_warnings(plot, _warnings(board))
