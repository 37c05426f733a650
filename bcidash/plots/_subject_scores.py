"""Each subject's score against chance, and the comparison of pipelines across subjects."""

from collections.abc import Sequence

import numpy as np

from bcidash._errors import unusable
from bcidash.datasets.base import CUSTOM
from bcidash.decoding.scoring import wording
from bcidash.decoding.scoring.comparison import paired_test
from bcidash.decoding.subjects import Subject
from bcidash.plots._grand import group_name, lacking, named
from bcidash.plots._plot import Plot, PlotFunction, stacked
from bcidash.plots._scoreboard import Scoreboard, draw

#: Swapping scores within fewer subjects cannot give p < 0.05.
_FEWEST_TO_TEST = 6
#: Also shown while the others are still being scored.
_ONE_SUBJECT = (
    "So far only one subject is scored. More come from the data folder; for PhysioNet's, use "
    "Get data or run: bcidash fetch eegmmidb --subjects 1-10"
)


def _winner(one: Subject) -> float:
    score = one.paradigm.winning_score if one.paradigm and not one.simulated else None
    return np.nan if score is None else score


def _board(subjects: Sequence[Subject], score: str) -> Scoreboard:
    if score not in ("accuracy", "official"):
        raise unusable("Subjects", f"there is no score {score!r}", 'Use "accuracy" or "official"')
    scored = [one for one in subjects if getattr(one, score)]
    if not scored and score == "official":
        raise lacking(subjects, "a competition's score", "Only a competition's data sets have one")
    if not scored:
        raise lacking(subjects, "an accuracy", "Summarise them with at least one pipeline")
    ratings = [getattr(one, score) for one in scored]
    keys = {rating.key for one in ratings for rating in one.values()}
    if len(keys) > 1:
        cause = "their competitions scored them in different ways"
        raise unusable("Subjects", cause, "Draw each data set in a plot of its own")
    winners = [_winner(one) if score == "official" else np.nan for one in scored]
    return Scoreboard(scored, ratings, keys.pop(), np.array(winners))


def _rows(board: Scoreboard, heading: str) -> list[list[str]]:
    figure, rows = wording.figure_name(board.key), []
    for name in board.names:
        values, levels = (board.each(name, field)[board.counted] for field in ("value", "chance"))
        beats = values > levels
        if board.key == "mse":  # a constant's error is no threshold of significance
            beats = board.each(name, "interval")[board.counted, 1] < levels
        known = np.isfinite(levels).sum()
        if np.isfinite(values).any():
            better = f"{beats.sum()} of {known}" if known else "chance not known yet"
            rows.append([name, board.words(*board.mean(name)), better])
    verb = "whose interval is below" if board.key == "mse" else "who beat"
    headings = [
        heading,
        f"Mean {figure.lower()}" if board.counted.sum() > 1 else figure,
        f"Subjects {verb} {board.chance_name}",
    ]
    return [headings, *rows] if rows else []


def _comparisons(board: Scoreboard) -> list[str]:
    """The first pipeline against each other one."""
    (first, *others), notes = board.names, []
    for other in others:
        pair = (board.each(name, "value")[board.counted].tolist() for name in (first, other))
        found = paired_test(*pair)
        if found.n < 2:
            continue
        gap = board.words(found.mean, found.interval).replace(" %", " points")
        p = "p < 0.001" if found.p < 0.001 else f"p = {found.p:.2g}"
        note = f"{first} less {other}: {gap}. Paired permutation test, {found.n} subjects: {p}."
        if found.n < _FEWEST_TO_TEST:
            note += f" With fewer than {_FEWEST_TO_TEST}, it cannot reach 0.05."
        notes.append(note)
    return notes


def _cross_validated(board: Scoreboard) -> list[Subject]:
    pairs = zip(board.subjects, board.ratings, strict=True)
    return [one for one, ratings in pairs if any(r.cross_validated for r in ratings.values())]


def _caveats(board: Scoreboard, score: str) -> list[str]:
    notes, crossed = [], _cross_validated(board)
    if artificial := [one for one in board.subjects if one.artificial]:
        notes.append(f"Artificial, and left out of means and tests: {named(artificial)}.")
    if 0 < len(crossed) < len(board.subjects):
        notes.append(f"Cross-validated, for want of test labels: {named(crossed)}.")
    if board.subjects[1:] and any(one.experiment == CUSTOM for one in board.subjects):
        notes.append("Each of your recordings counts as another person, in means and tests.")
    if any(one.simulated for one in board.subjects):
        notes.append("Simulated data: these are not competition results.")
    elif score == "official":
        won = {
            one.paradigm.winner: one
            for one in board.subjects
            if one.paradigm and not one.artificial
        }
        said = [f"{named([won[w]])}: The competition's winner had {w}." for w in won if w]
        if said and crossed:
            said[-1] += " Cross-validation is not comparable with that."
        notes += said
    warned: dict[str, list[Subject]] = {}
    for one, ratings in zip(board.subjects, board.ratings, strict=True):
        for warning in dict.fromkeys(w for rating in ratings.values() for w in rating.warnings):
            names = [name for name, rating in ratings.items() if warning in rating.warnings]
            whose = "" if len(names) == len(ratings) else f" ({', '.join(names)})"
            warned.setdefault(f"{whose}: {warning}", []).append(one)
    return notes + [named(who) + warning for warning, who in warned.items()]


@PlotFunction
def subject_scores(subjects: Sequence[Subject], score: str = "accuracy") -> Plot:
    """Each subject's score against its own chance level, and the mean over subjects.

    Artificial subjects are marked, and left out of the means and of the paired test.

    Parameters
    ----------
    subjects
        From `bcidash.subjects`.
    score
        "accuracy" for the pipelines, or "official" for the decoders' score by the rule of the
        data set's competition, beside its winner's where that is known.

    Returns
    -------
    plotly.graph_objects.Figure
        A column for each subject with a dot for each pipeline or decoder, and 95 % intervals.

    Examples
    --------
    >>> rec = bcidash.example("ii-3", simulated=True)
    >>> found = bcidash.subjects([rec], pipelines=["csp-lda"], decoders=[])
    >>> bcidash.plots.subject_scores(found).layout.title.text
    'Accuracy of each subject, on test data'
    """
    board = _board(subjects, score)
    heading = "Pipeline" if score == "accuracy" else "Decoder"
    crossed = len(_cross_validated(board))
    basis = {0: ", on test data", len(board.subjects): ", cross-validated"}.get(crossed, "")
    paradigm = board.subjects[0].paradigm
    hint = "Bars are 95 % intervals: over trials for a subject, and over subjects for the mean."
    if board.counted.sum() < 2:
        hint = "Bars are 95 % intervals over trials."
    if score == "official" and paradigm:
        hint = f"{wording.criterion(paradigm)} {hint}"
    parts = [
        {"subject": one.subject, "artificial": int(one.artificial), heading.lower(): name}
        | {"basis": rating.basis, "figure": rating.key, "value": rating.value}
        | {"low_95": rating.interval[0], "high_95": rating.interval[1]}
        | {"chance": rating.chance, "winner": winner}
        for one, ratings, winner in zip(board.subjects, board.ratings, board.winners, strict=True)
        for name, rating in ratings.items()
    ]
    problems = [problem for one in subjects for problem in one.problems]
    alone = [_ONE_SUBJECT] if len(subjects) == 1 and score == "accuracy" else []
    figure = wording.figure_name(board.key)
    if score == "official" and board.key == "accuracy":  # not to be taken for the pipelines'
        figure = "Final-output accuracy"
    return draw(board).plot(
        f"{figure} of each subject{basis}",
        group_name(board.subjects),
        f"{hint} Click a dot to open that subject.",
        table=lambda: stacked(parts),
        rows=_rows(board, heading),
        notes=[*_comparisons(board), *_caveats(board, score), *dict.fromkeys(problems), *alone],
    )
