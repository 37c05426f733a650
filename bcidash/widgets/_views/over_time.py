"""Classifier, over time: the decoders' output against the cues, and their scores."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bcidash import plots
from bcidash.decoding.decode import cross_validate, decode
from bcidash.decoding.decoders import decoder_name, decoder_names
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring.submission import read_result
from bcidash.decoding.timeline import as_stream
from bcidash.plots._output import first_window
from bcidash.widgets._calls import Call, Variable
from bcidash.widgets._options import Action, Control, Menu, Range
from bcidash.widgets._recording_options import PAIR
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import scoring
from bcidash.widgets._views.base import Panel, SlowStep
from bcidash.widgets._views.scoring import cross_validates
from bcidash.widgets._views.shared import Navigator
from bcidash.widgets._views.signals import open_trial

#: "Earlier" and "Later" move the window by this fraction of its length.
_PAGE_FRACTION = 0.75


def _built_in_result(s: Selection, decoder: str) -> Variable:
    rec = s.pair_variable
    train = s.training_variable(paired=True)
    if cross_validates(s):
        code = f"bcidash.cross_validate({rec.name}, {decoder!r})"
        return s.computed(decoder, code, lambda: cross_validate(rec.get(), decoder), rec)
    if s.training_item is s.item:
        code = f"bcidash.decode({rec.name}, decoder={decoder!r})"
        return s.computed(decoder, code, lambda: decode(rec.get(), decoder=decoder), rec)
    code = f"bcidash.decode({train.name}, {rec.name}, {decoder!r})"
    return s.computed(decoder, code, lambda: decode(train.get(), rec.get(), decoder), train, rec)


def _users_results(s: Selection) -> dict[str, Variable]:
    """Return the user's own results for the data on show, by name."""
    on_show = s.uncleaned_variable.token, s.pair or s.rec.classes, cross_validates(s)
    found = {}
    for variable in s.results:
        out = variable.get()
        if (variable.token[0], out.classes, out.cross_validated) == on_show:  # type: ignore[index]
            found[out.name] = variable
    return found


def _decoders(s: Selection) -> dict[str, str]:
    own = {name: name for name in _users_results(s)}
    if own and s.training_item is None:
        return own
    return {name: decoder_name(s.rec, name) for name in decoder_names(s.rec)} | own


def _other_decoders(s: Selection) -> dict[str, str]:
    others = {name: label for name, label in _decoders(s).items() if name != s[DECODER]}
    return others | {"none": "nothing"}


def _default_comparison(s: Selection) -> str:
    others = _other_decoders(s)
    return "adaptive" if "adaptive" in others else next(iter(others))


def _result(s: Selection, name: str) -> Variable:
    return _users_results(s).get(name) or _built_in_result(s, name)


def _chosen_results(s: Selection) -> list[Variable]:
    """Return the result of the chosen decoder, and that of the one it is compared with."""
    return [_result(s, name) for name in (s[DECODER], s[COMPARE]) if name != "none"]


def add_result(s: Selection, out: Decoding, code: str = "") -> None:
    """Show a result of the user's own beside the default decoder."""
    has_its_classes = (
        set(out.classes) <= set(s.rec.classes) if s.pair else out.classes == s.rec.classes
    )
    if out.recording != s.rec.name or not has_its_classes:
        cause = f"the result {out.name!r} is for {out.recording}"
        raise s.rec.error(cause, "Pass the recording that was decoded")
    taken = {*decoder_names(s.rec), "smoothed (offline)", "none"}
    taken |= {variable.get().name for variable in s.results}
    number = len(s.results) + 1
    if out.name in taken:
        out = replace(out, name=f"{out.name} ({number})")
    token = s.uncleaned_variable.token, number
    s.results.append(Variable(f"result_{number}", code, lambda: out, token, (s.pair_variable,)))
    settings: dict[str, Any] = {"view": "time", "decoder": out.name, "compare": "default"}
    if s.pair:
        settings["pair"] = out.classes
    if not s.item.part:
        settings["part"] = "train" if out.cross_validated else "test"
    s.set(**settings)


def add_result_file(s: Selection, path: Path) -> None:
    """Read an uploaded result file, and show it beside the default decoder."""
    if s.item.part == "calibration":
        cause = "a result file belongs to the evaluation data"
        raise s.rec.error(cause, "Choose the part 'evaluation' first")
    rec = s.pair_variable
    code = f"bcidash.read_result({path.name!r}, {rec.name})"
    add_result(s, read_result(path, rec.get()), code)


def _span_limits(s: Selection) -> tuple[float, float, float]:
    return 0, as_stream(result(s)).duration, 1 / s.rec.sfreq


def _default_span(s: Selection) -> tuple[float, float]:
    return first_window([variable.get() for variable in scoring.available(_chosen_results(s))])


DECODER = Menu("decoder", "Decoder", _decoders)
COMPARE = Menu("compare", "Compare with", _other_decoders, _default_comparison)
SPAN = Range("span", "", _span_limits, _default_span)
_NAVIGATOR = Navigator(SPAN)


CONTROLS: tuple[Control, ...] = (
    PAIR,
    DECODER,
    COMPARE,
    Action("‹ Earlier", lambda s: _NAVIGATOR.move(s, -_PAGE_FRACTION)),
    Action("Later ›", lambda s: _NAVIGATOR.move(s, _PAGE_FRACTION)),
    *_NAVIGATOR.zoom_buttons,
)


def result(s: Selection) -> Decoding:
    return _result(s, s[DECODER]).get()


def intro(s: Selection) -> str:
    if not s.pair:
        return ""
    return "A decoder over time separates two classes. The view “by trial” classifies all of them."


def _open_trial_of_pair(s: Selection, pick: dict[str, Any]) -> None:
    """Open a clicked trial, whose row counts only the trials of the two decoded classes."""
    cue = s.pair_variable.get().trials.cue[int(pick["trial"])]
    open_trial(s, {"trial": np.flatnonzero(s.rec.trials.cue == cue)[0]})


def panels(s: Selection) -> list[Panel]:
    """Draw the chosen decoder as soon as it is fitted. The others join it later."""
    chosen = _chosen_results(s)
    out = chosen[0]
    compared = scoring.available(chosen) if out.succeeded else [out]
    every = [_result(s, name) for name in _decoders(s)]
    available = scoring.available(every)
    span = s[SPAN] if SPAN.name in s.settings and out.succeeded else None
    panel = partial(Panel, pending=not out.is_done)
    panel_of_all = partial(Panel, pending=not all(variable.is_done for variable in every))
    found = [
        panel("output", Call(plots.output, compared, window=span), True, _NAVIGATOR.events),
        panel_of_all("scores", scoring.scores_call(available)),
        panel_of_all("information", Call(plots.information, available)),
        panel("aligned", Call(plots.aligned_output, out)),
        panel("images", Call(plots.output_images, out), on={"pick": _open_trial_of_pair}),
    ]
    is_built_in = s[DECODER] not in _users_results(s)
    if is_built_in or out.get().learned.bands or out.get().learned.patterns:
        has_patterns = s.rec.positions is not None
        found.append(panel("weights", Call(plots.weights, out), wide=not has_patterns))
        if has_patterns:
            train = s.training_variable(paired=True)
            found.append(panel("patterns", Call(plots.patterns, out, train)))
    return [*found, panel("replay", Call(plots.replay, out), wide=True)]


def steps(s: Selection) -> Iterator[SlowStep]:
    names = [name for name in (s[DECODER], s[COMPARE], *_decoders(s)) if name != "none"]
    results = {name: _result(s, name) for name in names}
    yield from scoring.fitting_steps(results)
    yield from scoring.chance_steps(list(results.values()))
