"""What the views that score a classifier share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from bcidash import plots
from bcidash.core import progress
from bcidash.core.trials import UNKNOWN
from bcidash.decoding.pipelines import PIPELINES, pipeline_names
from bcidash.widgets._calls import Call, Variable
from bcidash.widgets._options import Menu
from bcidash.widgets._selection import Selection
from bcidash.widgets._views.base import SlowStep

#: The pipelines that others are usually compared with, in order of preference.
_USUAL_COMPARISONS = ("csp-lda", "bandpower-lda", "default", "tangent", "none")


def cross_validates(s: Selection) -> bool:
    """Return whether to score the training trials: on request, or for want of test labels."""
    if s.item.part:
        return s.item.part == "calibration"
    if s.training_item is not s.item:
        return False
    has_test_labels = (s.rec.trials.label[s.rec.rows("test")] != UNKNOWN).any()
    return s.part == "train" or (s.part == "all" and not has_test_labels)


def _pipelines(s: Selection) -> dict[str, str]:
    """Return those that suit the recording; all if it is unreadable, as other subjects' may do."""
    s.loading.compute()
    names = pipeline_names(s.rec) if s.loading.succeeded else PIPELINES
    return {name: name for name in names}


def _other_pipelines(s: Selection) -> dict[str, str]:
    others = {name: name for name in _pipelines(s) if name != s[PIPELINE]}
    return others | {"none": "nothing"}


PIPELINE = Menu("pipeline", "Pipeline", _pipelines)
AGAINST = Menu(
    "against",
    "Against",
    _other_pipelines,
    default=lambda s: next(name for name in _USUAL_COMPARISONS if name in _other_pipelines(s)),
)


def chosen_pipelines(s: Selection) -> list[str]:
    return [name for name in (s[PIPELINE], s[AGAINST]) if name != "none"]


def fitting_steps(results: Mapping[str, Variable]) -> Iterator[SlowStep]:
    """Yield a step for each result, by its name, that is not yet computed."""
    for name, result in results.items():
        if result.memo and not result.memo.is_done:
            yield SlowStep(f"Fitting {name}…", result.memo.compute, urgent=True)


def available(results: Sequence[Variable]) -> list[Variable]:
    """Return the results that have succeeded; or else the first, whose plot will say why not."""
    return [result for result in results if result.succeeded] or list(results[:1])


def scores_call(results: Sequence[Variable]) -> Call:
    """Return the call for the table of scores, with the chance levels that are known so far."""
    marked = []
    has_all_chance_levels = True
    for result in results:
        has_chance_level = not result.succeeded or result.get().chance_is_ready
        has_all_chance_levels &= has_chance_level
        marked.append(replace(result, token=(result.token, has_chance_level)))
    return Call(plots.scores, marked, refit=None if has_all_chance_levels else False)


def chance_steps(results: Sequence[Variable]) -> Iterator[SlowStep]:
    """Yield a step for each chance level that needs a permutation test."""
    for variable in results:
        if variable.succeeded and not variable.get().chance_is_ready:
            result = variable.get()
            text = f"Estimating the chance level of {result.name} with shuffled labels…"
            yield SlowStep(text, partial(result.find_chance, progress.report), urgent=True)
