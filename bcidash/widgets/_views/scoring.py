"""What the views that score a classifier share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from bcidash import _progress, plots
from bcidash.decoding.pipelines import PIPELINES, pipeline_names
from bcidash.widgets._calls import Call, Named
from bcidash.widgets._options import Choice
from bcidash.widgets._selection import Selection
from bcidash.widgets._views.base import Step

#: The usual pipelines to hold another against, the most usual first.
_RIVALS = ("csp-lda", "bandpower-lda", "default", "tangent")


def cross_validates(s: Selection) -> bool:
    """Training data is decoded when asked for, and when the test trials cannot be scored."""
    if s.item.part:
        return s.item.part == "calibration"
    return s.part == "train" or (
        s.part == "all" and not s.rec.trials.label[s.rec.rows("test")].any()
    )


def _suitable(s: Selection) -> dict[str, str]:
    """All of them if the file is unreadable, since other subjects' may not be."""
    s.reading.settle()
    return {name: name for name in (pipeline_names(s.rec) if s.reading.is_sound else PIPELINES)}


def _rivals(s: Selection) -> dict[str, str]:
    return {name: name for name in _suitable(s) if name != s[PIPELINE]} | {"none": "nothing"}


PIPELINE = Choice("pipeline", "Pipeline", _suitable)
AGAINST = Choice(
    "against",
    "Against",
    _rivals,
    lambda s: next(name for name in (*_RIVALS, "none") if name in _rivals(s)),
)


def pipelines(s: Selection) -> list[str]:
    return [name for name in (s[PIPELINE], s[AGAINST]) if name != "none"]


def fitting(results: Sequence[tuple[str, Named]]) -> Iterator[Step]:
    """A step for each named result that is still to come."""
    for name, named in results:
        if named.memo and not named.memo.is_done:
            yield Step(f"Fitting {name}…", named.memo.settle, urgent=True)


def usable(results: Sequence[Named]) -> list[Named]:
    """Those that have come and not failed; or else the first, which then says why."""
    return [named for named in results if named.is_sound] or list(results[:1])


def scores_call(results: Sequence[Named]) -> Call:
    """Their scores, with the chance levels that are there so far."""
    ready = [not named.is_sound or named.get().chance_is_ready for named in results]
    marked = [replace(n, token=(n.token, r)) for n, r in zip(results, ready, strict=True)]
    return Call(plots.scores, marked, refit=None if all(ready) else False)


def refitting(results: Sequence[Named]) -> Iterator[Step]:
    """A step for each chance level that needs its classifier fitted again to shuffled labels."""
    for result in (named.get() for named in results if named.is_sound):
        if not result.chance_is_ready:
            words = f"Finding chance for {result.name}, by refitting to shuffled labels…"
            yield Step(words, partial(result.find_chance, _progress.report), urgent=True)
