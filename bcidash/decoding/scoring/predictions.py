"""Scoring predictions that were made outside bcidash."""

from dataclasses import replace
from typing import Any

import numpy as np

from bcidash.decoding.classification import Classification
from bcidash.decoding.data import tested_part
from bcidash.decoding.matching import Matched
from bcidash.recording import Recording, expect_recording

#: The two classes' event codes in `Recording.epochs`, and in most files.
_CODES = (11, 12), (1, 2)
_KINDS = "Give class names, 0 and 1, probabilities of the second class, or values centred on 0"


def score_predictions(
    predictions: Any,
    rec: Recording,
    part: str | None = None,
    *,
    name: str = "your predictions",
    cross_validated: bool = False,
) -> Classification:
    """Score predictions from another framework as `classify` scores its own.

    Parameters
    ----------
    predictions
        One for each trial of `rec.epochs(part)`, with or without `drop_bad`. They may be class
        names; 0 and 1; the Epochs' event codes; probabilities of the second class; values that
        are negative for the first class; or (n_trials, 2) probabilities or logits.
    rec
        The recording that the trials are from.
    part
        "train", "test" or "all". By default the test trials, or all if there are none.
    name
        What to call them in titles.
    cross_validated
        They come from your own cross-validation. The intervals then allow for that, and there is
        no chance level, since that would take refitting your model.

    Returns
    -------
    Classification
        As from `classify`. Nothing here can check that your model did not see these trials.

    Examples
    --------
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> res = bcidash.score_predictions(["left"] * 100, rec)
    >>> res.score["kappa"], res.score["auc"]
    (0.0, 0.5)
    """
    expect_recording(rec)
    part = part or tested_part(rec)
    decision, reading = _decisions(rec, predictions)
    rows = rec.rows(part)
    choices = rows, rows[~rec.overruns[rows]], rows[~rec.touches_gap[rows]]
    matching = [one for one in choices if len(one) == len(decision)]
    if not matching:
        cause = f"there are {len(decision)} predictions for its {len(choices[1])} trials"
        raise rec.error(cause, f"Give one for each trial of rec.epochs({part!r}), or set part=")
    words = f"Made outside bcidash, and read as {reading}."
    result = Classification.of(Matched(rec, matching[0], rec), decision, name, words)
    if len(set(result.predicted)) == 1:
        result = result.warned(f"Read as {reading}, all of them say {result.predicted[0]}.")
    return replace(result, cross_validated=cross_validated)


def _decisions(rec: Recording, predictions: Any) -> tuple[np.ndarray, str]:
    """Values that are negative for the first class, and what the predictions were taken for."""
    try:
        values = np.asarray(predictions)
        names = values.dtype.kind in "OSU" and np.isin(values.astype(str), rec.classes).all()
        values = 1.0 * (values.astype(str) == rec.classes[1]) if names else values.astype(float)
    except (TypeError, ValueError):
        cause = f"the predictions are neither numbers nor {' and '.join(rec.classes)}"
        raise rec.error(cause, _KINDS) from None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if not values.size or (values.ndim != 1 and values.shape[1:] != (2,)):
        raise rec.error(f"the predictions have the shape {values.shape}", _KINDS)
    if not np.isfinite(values).all():
        raise rec.error("some predictions are NaN or infinite", "Give a number for every trial")
    if values.ndim == 2:
        return values[:, 1] - values[:, 0], "a value for each class"
    if names or np.isin(values, (0, 1)).all():
        return 2 * values - 1, "class names" if names else "0 and 1"
    for codes in _CODES:
        if np.isin(values, codes).all():
            return np.where(values == codes[1], 1.0, -1.0), "the codes {} and {}".format(*codes)
    if values.min() >= 0 and values.max() <= 1:
        return 2 * values - 1, f"probabilities of {rec.classes[1]}"
    return values, "values centred on 0"
