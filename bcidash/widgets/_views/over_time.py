"""Classifier, over time: decoders' output against the cues, and their scores."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bcidash import plots
from bcidash.decoding.decode import cross_validate, decode
from bcidash.decoding.decoders import decoder_name, decoder_names
from bcidash.decoding.result import Decoding
from bcidash.decoding.scoring.submission import read_result
from bcidash.decoding.timeline import as_stream
from bcidash.plots._output import first_window
from bcidash.widgets._calls import Call, Named
from bcidash.widgets._options import Action, Choice, Range
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import scoring
from bcidash.widgets._views.base import Browser, Panel, Step
from bcidash.widgets._views.scoring import cross_validates
from bcidash.widgets._views.signals import OPENS_TRIAL


def _decoder(s: Selection, name: str) -> Named:
    rec, train = s.named, s.training
    if cross_validates(s):
        code = f"bcidash.cross_validate(rec, {name!r})"
        return s.computed(name, code, lambda: cross_validate(rec.get(), name), rec)
    if train.variable == rec.variable:
        code = f"bcidash.decode(rec, decoder={name!r})"
        return s.computed(name, code, lambda: decode(rec.get(), decoder=name), rec)
    code = f"bcidash.decode(train, rec, {name!r})"
    return s.computed(name, code, lambda: decode(train.get(), rec.get(), name), train, rec)


def _own(s: Selection) -> dict[str, Named]:
    """The user's results for the data on show."""
    showing = s.named.token, cross_validates(s)
    return {
        named.get().name: named
        for named in s.results
        if (named.needs[0].token, named.get().cross_validated) == showing
    }


def _choices(s: Selection) -> dict[str, str]:
    can_train = s.item.part != "evaluation" or s.library.partner(s.item, "calibration")
    built_in = can_train or not _own(s)
    names = {name: decoder_name(s.rec, name) for name in decoder_names(s.rec) if built_in}
    return names | {name: name for name in _own(s)}


def _others(s: Selection) -> dict[str, str]:
    return {k: v for k, v in _choices(s).items() if k != s[DECODER]} | {"none": "nothing"}


def _named(s: Selection, name: str) -> Named:
    return _own(s).get(name) or _decoder(s, name)


def _pair(s: Selection) -> list[Named]:
    return [_named(s, name) for name in (s[DECODER], s[COMPARE]) if name != "none"]


def add_result(s: Selection, out: Decoding, code: str = "") -> None:
    """Show a result of the user's own beside the default decoder."""
    if (out.recording, out.classes) != (s.rec.name, s.rec.classes):
        cause = f"the result {out.name!r} is for {out.recording}"
        raise s.rec.error(cause, "Pass the recording that was decoded")
    taken = {
        *decoder_names(s.rec),
        "smoothed (offline)",
        "none",
        *(r.get().name for r in s.results),
    }
    number = len(s.results) + 1
    out = replace(out, name=f"{out.name} ({number})") if out.name in taken else out
    s.results.append(Named(f"result_{number}", code, lambda: out, object(), (s.named,)))
    part = {} if s.item.part else {"part": "train" if out.cross_validated else "test"}
    s.set(view="time", decoder=out.name, compare="default", **part)


def add_result_file(s: Selection, path: Path) -> None:
    if s.item.part == "calibration":
        cause = "a result file is for the evaluation data"
        raise s.rec.error(cause, "Choose the part 'evaluation' first")
    add_result(s, read_result(path, s.rec), f"bcidash.read_result({path.name!r}, rec)")


DECODER = Choice("decoder", "Decoder", _choices)
COMPARE = Choice(
    "compare",
    "Compare with",
    _others,
    lambda s: "adaptive" if "adaptive" in _others(s) else next(iter(_others(s))),
)
SPAN = Range(
    "span",
    "",
    lambda s: (0, as_stream(_pair(s)[0].get()).duration, 1 / s.rec.sfreq),
    lambda s: first_window([named.get() for named in scoring.usable(_pair(s))]),
)
_BROWSER = Browser(SPAN)


def _page(s: Selection, direction: int) -> None:
    start, stop = s[SPAN]
    _BROWSER.centre(s, (start + stop) / 2 + direction * 0.75 * (stop - start))


CONTROLS = (
    *(DECODER, COMPARE),
    Action("‹ Earlier", lambda s: _page(s, -1)),
    Action("Later ›", lambda s: _page(s, 1)),
    *_BROWSER.zooms,
)


def _every(s: Selection) -> list[Named]:
    return [_named(s, name) for name in _choices(s)]


def result(s: Selection) -> Decoding:
    return _pair(s)[0].get()


def panels(s: Selection) -> list[Panel]:
    """The chosen decoder is drawn as soon as it is there, and the others join it."""
    out, pair, every = _pair(s)[0], scoring.usable(_pair(s)), _every(s)
    waits, wait_all = not out.is_done, not all(named.is_done for named in every)
    pair, every = pair if out.is_sound else [out], scoring.usable(every)
    span = s[SPAN] if SPAN.name in s.wishes and out.is_sound else None
    found = [
        Panel("output", Call(plots.output, pair, window=span), True, _BROWSER.events, waits),
        Panel("scores", scoring.scores_call(every), pending=wait_all),
        Panel("information", Call(plots.information, every), pending=wait_all),
        Panel("aligned", Call(plots.aligned_output, out), pending=waits),
        Panel("images", Call(plots.output_images, out), on=OPENS_TRIAL, pending=waits),
    ]
    mapped = s.rec.positions is not None
    if s[DECODER] not in _own(s) or out.get().learned.bands or out.get().learned.patterns:
        found.append(Panel("weights", Call(plots.weights, out), not mapped, pending=waits))
        if mapped:
            found.append(Panel("patterns", Call(plots.patterns, out, s.training), pending=waits))
    return [*found, Panel("replay", Call(plots.replay, out), True, pending=waits)]


def steps(s: Selection) -> Iterator[Step]:
    names = dict.fromkeys(name for name in (s[DECODER], s[COMPARE], *_choices(s)) if name != "none")
    yield from scoring.fitting([(name, _named(s, name)) for name in names])
    yield from scoring.refitting([_named(s, name) for name in names])
