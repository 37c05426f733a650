"""Scoring predictions that were made outside bcidash."""

from dataclasses import replace
from typing import Any

import numpy as np

from bcidash.core.errors import DataError, listed
from bcidash.core.recording import Recording, expect_recording
from bcidash.decoding import data
from bcidash.decoding.classification import Classification
from bcidash.decoding.holdout import exclusion_notes
from bcidash.decoding.matching import Matched, unofficial


def score_predictions(
    predictions: Any,
    rec: Recording,
    part: str | None = None,
    *,
    name: str = "your predictions",
    cross_validated: bool = False,
) -> Classification:
    """Score predictions from another framework, as `classify` scores its own.

    Parameters
    ----------
    predictions
        One for each trial of `rec.epochs(part)`, with or without `drop_bad`. They may be class
        names, indices into `rec.classes`, the event codes of the Epochs, or (n_trials, n_classes)
        probabilities or logits. With two classes they may also be probabilities of the second
        class, or values that are negative for the first class.
    rec
        The recording that the trials are from.
    part
        "train", "test" or "all". The default is the test trials, or all trials if there are none.
    name
        What to call the predictions in titles.
    cross_validated
        Whether they come from your own cross-validation. The intervals then allow for that. There
        is no chance level then, because it would require refitting your model.

    Returns
    -------
    Classification
        As from `classify`. bcidash cannot check that your model did not see these trials.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> res = bcidash.score_predictions(["left"] * 100, rec)
    >>> res.score["kappa"], res.score["auc"]
    (0.0, 0.5)
    """
    expect_recording(rec)
    part = part or data.tested_part(rec)
    decision, reading = _decisions(rec, predictions)
    rows = _predicted_rows(rec, part, len(decision))
    description = f"The predictions were made outside bcidash, and read as {reading}."
    result = Classification.of(Matched(rec, rows, rec), decision, name, description)
    result = replace(result, cross_validated=cross_validated)

    predicted = set(result.predicted)
    never_predicted = [one for one in rec.classes if one not in predicted]
    if len(predicted) == 1:
        result = result.warned(f"Read as {reading}, all predictions are class {predicted.pop()}.")
    elif never_predicted:
        result = result.warned(
            f"Read as {reading}, no prediction is class {listed(never_predicted)}."
        )
    if not rec.trials.excluded[rows].any():
        result = _with_exclusions(result, rec, part)
    return result


def _with_exclusions(result: Classification, rec: Recording, part: str) -> Classification:
    """Say how many trials of `part` have no prediction because they were excluded."""
    n_excluded = int(rec.trials.excluded[rec.rows(part)].sum())
    if n_excluded == data.count_excluded(rec, part):
        return replace(result, n_excluded=n_excluded).warned(*exclusion_notes(rec, part))
    result = replace(result, n_excluded=n_excluded, paradigm=unofficial(rec.paradigm))
    return result.warned(
        f"This is not an official score, because it leaves out excluded trials ({n_excluded} of "
        f"{len(rec.rows(part))}). To get one, predict all test trials."
    )


def _predicted_rows(rec: Recording, part: str, n_predictions: int) -> np.ndarray:
    """Return the rows of `rec.trials` that this number of predictions must belong to."""
    rows = rec.rows(part)
    in_epochs = rows[~(rec.overruns | rec.trials.excluded)[rows]]
    for candidate in (rows, in_epochs, rows[~rec.unusable[rows]]):
        if len(candidate) == n_predictions:
            return candidate
    raise DataError(
        f"`predictions` has {n_predictions} values, but {rec.name} has {len(in_epochs)} trials in "
        f"part {part!r}. Give one for each trial of rec.epochs({part!r}), or choose another `part`."
    )


def _unreadable(rec: Recording, problem: str) -> DataError:
    """Return the error for predictions that `problem`, with the forms that are accepted."""
    n_classes = len(rec.classes)
    if n_classes == 2:
        forms = "0 and 1, probabilities of the second class, or values centred on 0"
    else:
        forms = f"indices from 0 to {n_classes - 1}, or (n_trials, {n_classes}) probabilities"
    return DataError(f"`predictions` {problem}. Give class names ({listed(rec.classes)}), {forms}.")


def _label_codings(rec: Recording) -> dict[str, list[int]]:
    """Return the numberings of the classes by their descriptions, in the order they are tried."""
    from bcidash.core.to_mne import event_codes

    indices = list(range(len(rec.classes)))
    codings = {listed([str(index) for index in indices]): indices}
    in_epochs = [event_codes(rec)[name] for name in rec.classes]
    for codes in (in_epochs, [index + 11 for index in indices], [index + 1 for index in indices]):
        codings[f"the codes {listed([str(code) for code in codes])}"] = codes
    return codings


def _hard_decisions(is_class: np.ndarray) -> np.ndarray:
    """Turn a mask of each trial's predicted class, (n_trials, n_classes), into decisions."""
    return np.where(is_class[:, 1], 1.0, -1.0) if is_class.shape[1] == 2 else is_class.astype(float)


def _decisions(rec: Recording, predictions: Any) -> tuple[np.ndarray, str]:
    """Return the predictions in the form of `Classification.decision`, and how they were read."""
    n_classes = len(rec.classes)
    try:
        values = np.asarray(predictions)
        are_names = values.dtype.kind in "OSU" and np.isin(values.astype(str), rec.classes).all()
        values = values.astype(str if are_names else float)
    except (TypeError, ValueError):
        raise _unreadable(rec, "holds values that are neither numbers nor class names") from None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    has_columns = values.shape[1:] == (n_classes,) and not are_names
    if not values.size or not (values.ndim == 1 or has_columns):
        raise _unreadable(rec, f"has the shape {values.shape}")
    if are_names:
        return _hard_decisions(values[:, None] == np.array(rec.classes)), "class names"
    if not np.isfinite(values).all():
        raise DataError("`predictions` holds NaN or infinite values. Give a number for each trial.")
    if has_columns:
        return values[:, 1] - values[:, 0] if n_classes == 2 else values, "a value for each class"
    for reading, codes in _label_codings(rec).items():
        if np.isin(values, codes).all():
            return _hard_decisions(values[:, None] == np.array(codes)), reading
    if n_classes > 2:
        raise _unreadable(rec, "holds numbers that stand for no class")
    if values.min() >= 0 and values.max() <= 1:
        return 2 * values - 1, f"probabilities of class {rec.classes[1]}"
    return values, "values centred on 0"
