"""Scores in words, the same on the command line and on the page."""

import math

from bcidash._paradigm import Paradigm
from bcidash.decoding.result import Decoding, Result

#: For each figure its name, and the factor, format and unit to show it with.
_FIGURES = {
    "mse": ("Squared error", 1, ".3f", ""),
    "accuracy": ("Accuracy", 100, ".1f", " %"),
    "kappa": ("Kappa", 1, ".2f", ""),
    "auc": ("AUC", 1, ".2f", ""),
    "steepness": ("Steepness", 1, ".3f", " bit/s"),
    "max_mi": ("Maximum information", 1, ".3f", " bit"),
    "min_error": ("Minimum error", 100, ".1f", " %"),
}
_CRITERIA = {
    "mse": "the mean squared error; lower is better.",
    "accuracy": "the accuracy of the last output.",
    "mi_ratio": "the maximum information 1–6 s after the cue, divided by its delay (shown as "
    "steepness).",
    "steepness": "the steepness: the maximum of information divided by time, from 0.5 s after "
    "the cue.",
}


def criterion(paradigm: Paradigm) -> str:
    """What a decoder's output is scored by."""
    kind = "official" if paradigm.official else "main"
    return f"The {kind} score is {_CRITERIA[paradigm.criterion]}"


def causality(causal: bool, hindsight: bool | None) -> str:
    """What exactly is causal. `hindsight` is as in `Holdout`."""
    if not causal:
        return "It is not causal: each output uses later samples too."
    if hindsight is None:
        return "It is causal: once fitted on the other recording, it uses no later sample."
    if not hindsight:
        return "It is causal: no output depends on a later sample or on a later training trial."
    return (
        "It is causal only once fitted: no output uses a later sample of what it decodes, but "
        "some training trials may be later than that, so it could not have run live like this."
    )


def figure_keys(out: Result) -> list[str]:
    """The figures to show, the official one first."""
    return [key for key in _FIGURES if key in (out.figures or {})]


def figure_name(key: str) -> str:
    return _FIGURES[key][0]


def factor(key: str) -> int:
    return _FIGURES[key][1]


def axis_title(key: str) -> str:
    name, _, _, unit = _FIGURES[key]
    return f"{name} ({unit.strip()})" if unit else name


def number(key: str, value: float, *, unit: bool = True) -> str:
    _, times, spec, suffix = _FIGURES[key]
    digits = f"{times * value:z{spec}}".replace("-", "−").replace("nan", "undefined")
    return digits + suffix if unit else digits


def figure(out: Result, key: str) -> str:
    """Such as "8.2 % (4.8–13.5) at 3.90 s"."""
    figures = out.figures or {}
    low, high = (number(key, bound, unit=False) for bound in out.intervals[key])
    when = f" at {figures[f'{key}_time']:.2f} s" if f"{key}_time" in figures else ""
    if math.isnan(figures[key]):
        return number(key, figures[key])
    span = f"{low} to {high}" if low.startswith("−") else f"{low}–{high}"
    return f"{number(key, figures[key])} ({span}){when}"


def basis(out: Result) -> str:
    """What the figures were measured on."""
    kind = "training" if out.cross_validated else "test"
    amount = f"{out.n_scored} {kind} trials"
    if isinstance(out, Decoding) and out.is_stream:
        amount = f"{out.n_scored * out.times[1]:.0f} s of {kind} data"
    if not out.cross_validated:
        return f"scored on {amount}"
    return f"cross-validated on {amount}, {out.scheme}".removesuffix(", ")


def origin(out: Result) -> str:
    return "cross-validated on the training data" if out.cross_validated else "on the test data"


def caveats(out: Result) -> list[str]:
    """What to know before comparing the figures with the competition's."""
    notes = list(out.warnings)
    if (out.figures or {}).get("max_mi", 0) > 1:
        notes.append(
            "Two classes carry 1 bit at most. The competitions' formula has no such bound, so "
            "above it the information only says that the outputs hardly overlap."
        )
    if out.simulated:
        return [*notes, "Simulated data: these are not competition results."]
    if out.unofficial and not out.cross_validated:
        notes.append("The test labels are unofficial.")
    if out.paradigm.winner and (isinstance(out, Decoding) or out.paradigm.criterion == "accuracy"):
        notes.append(f"The competition's winner had {out.paradigm.winner}.")
        if out.cross_validated:
            notes[-1] += " Cross-validation is not comparable with it."
    return notes


def chance_name(out: Result) -> str:
    return "constant 0" if out.is_stream else "chance (p = 0.05)"
