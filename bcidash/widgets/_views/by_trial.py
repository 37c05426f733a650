"""Classifier, by trial: the predicted class of each trial, and what the prediction rests on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from bcidash import plots
from bcidash.core import progress
from bcidash.core.paradigm import Interval
from bcidash.decoding.classify import classify
from bcidash.decoding.grid import grid_steps
from bcidash.decoding.pipelines import PIPELINES, default_window
from bcidash.widgets._calls import Call, Memo, Variable
from bcidash.widgets._options import Action, Control, Range
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import scoring, shared
from bcidash.widgets._views.base import Panel, SlowStep, message
from bcidash.widgets._views.signals import OPENS_TRIAL, open_trial


def _default_band(s: Selection) -> Interval:
    return 8.0, min(30.0, float(int(s.rec.paradigm.fmax)))


BAND = replace(shared.BAND, default=_default_band)
WINDOW = Range("interval", "Window (s)", shared.trial_limits, lambda s: default_window(s.rec))


def _chosen_options(s: Selection) -> dict[str, Any]:
    """Return the window and band if the user has set them. Otherwise each pipeline has its own."""
    options = {"window": WINDOW, "band": BAND}
    return {name: s[option] for name, option in options.items() if option.chosen(s)}


CONTROLS: tuple[Control, ...] = (
    scoring.PIPELINE,
    scoring.AGAINST,
    BAND,
    WINDOW,
    Action(
        "Use each pipeline's own",
        lambda s: s.set(band=None, interval=None),
        shown=lambda s: bool(_chosen_options(s)),
    ),
)


def _classification(s: Selection, pipeline: str, name: str) -> Variable:
    """Return the result of `classify` with this pipeline, as the variable `name`."""
    recordings = [s.training_variable()]
    if s.training_item is not s.item:
        recordings.append(s.variable)
    options = _chosen_options(s)
    if scoring.cross_validates(s) and len(s.rec.rows("test")):
        has_runs = s.rec.trials.run[s.rec.rows("train")].any()
        options["folds"] = "runs" if has_runs else 10
    call = Call(classify, *recordings, pipeline=pipeline, **options)
    return s.computed(name, call.expression("bcidash"), call.run, *recordings)


def _results(s: Selection) -> dict[str, Variable]:
    """Return the result of each pipeline on show."""
    names = zip(scoring.chosen_pipelines(s), ("res", "other"), strict=False)
    return {pipeline: _classification(s, pipeline, name) for pipeline, name in names}


def result(s: Selection) -> Any:
    return _results(s)[s[scoring.PIPELINE]].get()


class _GridInProgress:
    """An accuracy grid that is computed cell by cell, so that it can be paused and resumed."""

    def __init__(self, train: Variable, pipeline: str) -> None:
        self._steps = Memo(lambda: grid_steps(train.get(), pipeline))
        #: The grid so far, or the error that ended it.
        self.latest: Memo | None = None
        self.fraction = 0.0
        self.is_done = False

    def advance(self) -> None:
        """Compute the next cell."""
        step = Memo(lambda: next(self._steps.get(), None))
        with progress.listening(None):  # a generator that is interrupted cannot be resumed
            step.compute()
        grid = step.get() if step.succeeded else None
        if grid or step.error:
            self.latest = step
        self.fraction = grid.done if grid else 1.0
        self.is_done = grid is None


def _accuracy_grid(s: Selection) -> tuple[_GridInProgress, Variable]:
    """Return the grid of the first pipeline on show that does not choose its own bands."""
    pipelines = scoring.chosen_pipelines(s)
    pipeline = next((name for name in pipelines if not PIPELINES[name].own_bands), pipelines[0])
    train = s.training_variable()
    code = f"bcidash.accuracy_grid({train.name}, {pipeline!r})"
    variable = s.computed("grid", code, partial(_GridInProgress, train, pipeline), train)
    grid = variable.get()
    get = grid.latest.get if grid.latest else dict
    return grid, replace(variable, get=get, token=(variable.token, grid.fraction))


def intro(s: Selection) -> str:
    pipelines = scoring.chosen_pipelines(s)
    with_own_bands = [name for name in pipelines if PIPELINES[name].own_bands]
    if not with_own_bands or BAND.chosen(s):
        return ""
    text = f"Until you choose a band, the pipeline “{with_own_bands[0]}” uses several of its own."
    if with_own_bands != pipelines:
        text += " The map of accuracy is for the other pipeline."
    return text


def _use_cell(s: Selection, cell: dict[str, list[float]]) -> None:
    s.set(interval=cell["window"], band=cell["band"])


def _open_any_trial(s: Selection, pick: dict[str, Any]) -> None:
    """Open a clicked trial, which may belong to the recording that was trained on."""
    train = s.training_item
    if train and train is not s.item and pick.get("part") == "train":
        s.set(subject=train.title, part=train.part or None)
    open_trial(s, pick)


def panels(s: Selection) -> list[Panel]:
    if not shared.has_trials(s):
        return [message(str(s.rec.lacks_trials("all")))]
    first, *others = results = list(_results(s).values())
    panel = partial(Panel, pending=not first.is_done)
    found = [
        panel("trial-scores", scoring.scores_call(scoring.available(results))),
        panel("confusion", Call(plots.confusion, first)),
        panel("decisions", Call(plots.decisions, first), wide=True, on=OPENS_TRIAL),
        panel("scatter", Call(plots.feature_scatter, first), on={"pick": _open_any_trial}),
    ]
    has_patterns = s.rec.positions is not None
    if has_patterns:
        found.append(panel("trial-patterns", Call(plots.patterns, first, s.training_variable())))
    grid, grid_variable = _accuracy_grid(s)
    call = Call(plots.accuracy_map, grid_variable, **_chosen_options(s))
    on = {"pick": _use_cell}
    found.append(Panel("grid", call, wide=has_patterns, on=on, pending=not grid.latest))
    for other in others:
        if other.is_done and not other.succeeded:  # its panel says why it has failed
            found.append(Panel("other", Call(plots.confusion, other), wide=True))
    return found


def steps(s: Selection) -> Iterator[SlowStep]:
    if not shared.has_trials(s):
        return
    results = _results(s)
    yield from scoring.fitting_steps(results)
    yield from scoring.chance_steps(list(results.values()))
    grid, _ = _accuracy_grid(s)
    while not grid.is_done:
        yield SlowStep(
            "Computing the accuracy for each window and band…", grid.advance, grid.fraction
        )
