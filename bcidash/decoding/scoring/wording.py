"""Scores in words, which are the same on the command line and in the dashboard."""

import math
from typing import NamedTuple

from bcidash.core.errors import plural
from bcidash.core.paradigm import Paradigm
from bcidash.decoding.result import Decoding, Result


class _FigureStyle(NamedTuple):
    """How a figure is shown."""

    name: str
    factor: int
    format: str
    unit: str


#: In the order in which they are shown.
_FIGURES = {
    "mse": _FigureStyle("Squared error", 1, ".3f", ""),
    "balanced_accuracy": _FigureStyle("Balanced accuracy", 100, ".1f", "%"),
    "accuracy": _FigureStyle("Accuracy", 100, ".1f", "%"),
    "kappa": _FigureStyle("Kappa", 1, ".2f", ""),
    "auc": _FigureStyle("AUC", 1, ".2f", ""),
    "steepness": _FigureStyle("Steepness", 1, ".3f", "bit/s"),
    "max_mi": _FigureStyle("Maximum information", 1, ".3f", "bit"),
    "min_error": _FigureStyle("Minimum error", 100, ".1f", "%"),
}
_CRITERIA = {
    "mse": "the mean squared error; lower is better.",
    "accuracy": "the accuracy of the last output.",
    "mi_ratio": "the maximum mutual information 1–6 s after the cue, divided by the time at which "
    "it occurs. It is shown as the steepness.",
    "steepness": "the steepness: the largest ratio of mutual information to time, from 0.5 s after "
    "the cue onwards.",
}


def criterion(paradigm: Paradigm) -> str:
    """Say what a decoder's output is scored by."""
    kind = "official" if paradigm.official else "main"
    return f"The {kind} score is {_CRITERIA[paradigm.criterion]}"


def causality(causal: bool, hindsight: bool | None) -> str:
    """Say in what sense a decoder is causal. `hindsight` is as in `Holdout`."""
    if not causal:
        return "It is not causal: each output also depends on later samples."
    if hindsight is None:
        return "It is causal: once fitted on the other recording, it uses no later sample."
    if not hindsight:
        return "It is causal: no output depends on a later sample or on a later training trial."
    return (
        "The fitted decoder is causal: no output depends on a later sample. However, some training "
        "trials may have been recorded after the tested ones, so this test could not have run live."
    )


def figure_keys(out: Result) -> list[str]:
    """Return the keys of the figures to show, with the main one first.

    Balanced accuracy is shown only for more than two classes.
    """
    keys = [key for key in _FIGURES if key in (out.figures or {})]
    return [key for key in keys if key != "balanced_accuracy" or len(out.classes) > 2]


def main_figure(out: Result) -> str:
    """Return the key of the figure that stands for a scored result where only one is shown."""
    return figure_keys(out)[0]


def figure_name(key: str) -> str:
    return _FIGURES[key].name


def factor(key: str) -> int:
    """Return what the figure is multiplied by when it is shown: 100 for a percentage."""
    return _FIGURES[key].factor


def axis_title(key: str) -> str:
    style = _FIGURES[key]
    return f"{style.name} ({style.unit})" if style.unit else style.name


def number(key: str, value: float, *, unit: bool = True) -> str:
    """Format a value of the figure, such as "8.2 %"."""
    style = _FIGURES[key]
    if math.isnan(value):
        return "undefined"
    digits = f"{style.factor * value:z{style.format}}".replace("-", "−")
    return f"{digits} {style.unit}" if unit and style.unit else digits


def figure(out: Result, key: str) -> str:
    """Format a figure with its interval and time, such as "8.2 % (4.8–13.5) at 3.90 s"."""
    figures = out.figures or {}
    value = number(key, figures[key])
    if math.isnan(figures[key]):
        return value
    low, high = (number(key, bound, unit=False) for bound in out.intervals[key])
    interval = f"{low} to {high}" if low.startswith("−") else f"{low}–{high}"
    time = f" at {figures[f'{key}_time']:.2f} s" if f"{key}_time" in figures else ""
    return f"{value} ({interval}){time}"


def basis(out: Result) -> str:
    """Say what the figures were measured on, such as "scored on 140 test trials"."""
    kind = "training" if out.cross_validated else "test"
    if isinstance(out, Decoding) and out.is_stream:
        amount = f"{out.n_scored * out.times[1]:.0f} s of {kind} data"
    else:
        amount = plural(out.n_scored, f"{kind} trial")
    if not out.cross_validated:
        return f"scored on {amount}"
    scheme = f", {out.scheme}" if out.scheme else ""
    return f"cross-validated on {amount}{scheme}"


def origin(out: Result) -> str:
    """Say which data the output belongs to."""
    return "cross-validated on the training data" if out.cross_validated else "on the test data"


def caveats(out: Result) -> list[str]:
    """Return what to know before comparing the figures with those of the competition."""
    notes = list(out.warnings)
    if (out.figures or {}).get("max_mi", 0) > 1:
        notes.append(
            "Two classes carry at most 1 bit, but the competitions' formula has no upper limit. A "
            "value above 1 bit only means that the outputs of the two classes hardly overlap."
        )
    if out.simulated:
        return [*notes, "Simulated data: these are not competition results."]
    if out.unofficial and not out.cross_validated:
        notes.append("The test labels are unofficial.")
    if out.paradigm.winner and (isinstance(out, Decoding) or out.paradigm.criterion == "accuracy"):
        winner = f"The competition's winner had {out.paradigm.winner}."
        if out.cross_validated:
            winner += " A cross-validated score is not comparable with that test score."
        notes.append(winner)
    return notes


def chance_name(out: Result) -> str:
    """Return the label of the level in `out.chance`."""
    return "constant 0" if out.is_stream else "chance (p = 0.05)"
