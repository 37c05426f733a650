"""Scores in words, the same on the command line and on the page."""

from bcidash.decoding.result import Decoding

#: For each figure its name, and the factor, format and unit to show it with.
_FIGURES = {
    "mse": ("Squared error", 1, ".3f", ""),
    "accuracy": ("Accuracy", 100, ".1f", " %"),
    "steepness": ("Steepness", 1, ".3f", " bit/s"),
    "max_mi": ("Maximum information", 1, ".3f", " bit"),
    "min_error": ("Minimum error", 100, ".1f", " %"),
}
CRITERIA = {
    "mse": "The official score is the mean squared error; lower is better.",
    "accuracy": "The official score is the accuracy of the last output.",
    "mi_ratio": "The official score is the maximum information 1–6 s after the cue, divided by "
    "its delay (shown as steepness).",
    "steepness": "The official score is the steepness: the maximum of information divided by "
    "time, from 0.5 s after the cue.",
}


def figure_keys(out: Decoding) -> list[str]:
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
    return f"{times * value:{spec}}{suffix * unit}"


def figure(out: Decoding, key: str) -> str:
    """Such as "8.2 % (4.8–13.5) at 3.90 s"."""
    figures = out.figures or {}
    low, high = (number(key, bound, unit=False) for bound in out.intervals[key])
    when = f" at {figures[f'{key}_time']:.2f} s" if f"{key}_time" in figures else ""
    return f"{number(key, figures[key])} ({low}–{high}){when}"


def basis(out: Decoding) -> str:
    """What the figures were measured on."""
    kind = "training" if out.cross_validated else "test"
    amount = f"{out.n_scored * out.times[1]:.0f} s of {kind} data" if out.is_stream else ""
    amount = amount or f"{out.n_scored} {kind} trials"
    return f"cross-validated on {amount}" if out.cross_validated else f"scored on {amount}"


def origin(out: Decoding) -> str:
    return "cross-validated on the training data" if out.cross_validated else "on the test data"


def caveats(out: Decoding) -> list[str]:
    """What to know before comparing the figures with the competition's."""
    if out.simulated:
        return [*out.warnings, "Simulated data: these are not competition results."]
    notes = list(out.warnings)
    notes += ["The test labels are unofficial."] * (out.unofficial and not out.cross_validated)
    if out.paradigm.winner:
        unlike = " Cross-validation is not comparable with it." * out.cross_validated
        notes.append(f"The competition's winner had {out.paradigm.winner}.{unlike}")
    return notes


def chance_name(out: Decoding) -> str:
    return "constant 0" if out.is_stream else "chance (p = 0.05)"
