"""Classifier, by trial: a class for each trial, and what that rests on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from bcidash import _progress, plots
from bcidash._paradigm import Interval
from bcidash.decoding import pipelines
from bcidash.decoding.classify import classify
from bcidash.decoding.grid import Grid, grid_steps
from bcidash.widgets._calls import Call, Memo, Named
from bcidash.widgets._options import Action, Range
from bcidash.widgets._selection import Selection
from bcidash.widgets._views import base, scoring
from bcidash.widgets._views.base import Panel, Step
from bcidash.widgets._views.signals import OPENS_TRIAL, open_trial


def _own_band(s: Selection) -> Interval:
    return 8.0, min(30.0, float(int(s.rec.paradigm.fmax)))


BAND = replace(base.BAND, default=_own_band)
WINDOW = Range(
    "interval", "Window (s)", base.trial_limits, lambda s: pipelines.default_window(s.rec)
)


def _options(s: Selection) -> dict[str, Any]:
    """Those that the user has chosen. The others are left to the pipeline."""
    chosen = {"window": WINDOW, "band": BAND}
    return {name: s[option] for name, option in chosen.items() if option.wished(s)}


RESET = Action(
    "Use each pipeline's own",
    lambda s: s.set(band=None, interval=None),
    lambda s: bool(_options(s)),
)
CONTROLS = (scoring.PIPELINE, scoring.AGAINST, BAND, WINDOW, RESET)


def _classified(s: Selection, name: str, variable: str) -> Named:
    recordings, options = list({n.variable: n for n in (s.training, s.named)}.values()), _options(s)
    if scoring.cross_validates(s) and len(s.rec.rows("test")):
        options["folds"] = "runs" if s.rec.trials.run[s.rec.rows("train")].any() else 10
    call = Call(classify, *recordings, pipeline=name, **options)
    return s.computed(variable, call.expression("bcidash"), call.run, *recordings)


def _results(s: Selection) -> list[Named]:
    names = zip(scoring.pipelines(s), ("res", "other"), strict=False)
    return [_classified(s, name, variable) for name, variable in names]


def result(s: Selection) -> Any:
    return _results(s)[0].get()


class _Filling:
    """A map of accuracy that is computed cell by cell, and can be taken up again."""

    def __init__(self, train: Named, pipeline: str) -> None:
        self._cells = Memo(lambda: grid_steps(train.get(), pipeline))
        self.latest: Memo | None = None
        self.share, self.is_done = 0.0, False

    def advance(self) -> None:
        with _progress.listening(None):  # a generator that is interrupted cannot go on
            latest = Memo(lambda: next(self._cells.get(), None))
            latest.settle()
        grid: Grid | None = latest.get() if latest.is_sound else None
        if grid or not latest.is_sound:
            self.latest = latest
        self.share, self.is_done = grid.done if grid else 1.0, grid is None


def _map(s: Selection) -> tuple[_Filling, Named]:
    """For the first pipeline on show that has a band to choose, which the default has not."""
    names, train = scoring.pipelines(s), s.training
    name = next((n for n in names if not pipelines.PIPELINES[n].own_bands), names[0])
    code = f"bcidash.accuracy_grid({train.variable}, {name!r})"
    whole = s.computed("grid", code, partial(_Filling, train, name), train)
    filling = whole.get()
    latest, token = filling.latest, (whole.token, filling.share)
    return filling, replace(whole, get=latest.get if latest else dict, token=token)


def intro(s: Selection) -> str:
    names = scoring.pipelines(s)
    own = [name for name in names if pipelines.PIPELINES[name].own_bands]
    if not own or BAND.wished(s):
        return ""
    words = f"Until you choose a band, {own[0]} uses several of its own."
    return f"{words} The map of accuracy is for the other pipeline." if names != own else words


def _choose_cell(s: Selection, cell: dict[str, list[float]]) -> None:
    s.set(interval=cell["window"], band=cell["band"])


def _open_training_trial(s: Selection, pick: dict[str, Any]) -> None:
    if s.item.part == "evaluation" and pick.get("part") == "train":
        s.set(part="calibration")
    open_trial(s, pick)


def panels(s: Selection) -> list[Panel]:
    if not base.has_trials(s):
        return [base.message(str(s.rec.lacks_trials("all")))]
    every, (filling, grid) = _results(s), _map(s)
    res, shown, waits = every[0], scoring.usable(every), not every[0].is_done
    scatter = {"pick": _open_training_trial}
    found = [
        Panel("trial-scores", scoring.scores_call(shown), pending=waits),
        Panel("confusion", Call(plots.confusion, res), pending=waits),
        Panel("decisions", Call(plots.decisions, res), True, OPENS_TRIAL, waits),
        Panel("scatter", Call(plots.feature_scatter, res), on=scatter, pending=waits),
    ]
    if s.rec.positions is not None:
        found.append(Panel("trial-patterns", Call(plots.patterns, res, s.training), pending=waits))
    cells = Call(plots.accuracy_map, grid, **_options(s))
    found.append(
        Panel("grid", cells, len(found) % 2 == 1, {"pick": _choose_cell}, not filling.latest)
    )
    failed = [named for named in every[1:] if named.is_done and not named.is_sound]
    return found + [Panel("other", Call(plots.confusion, named), True) for named in failed]


def steps(s: Selection) -> Iterator[Step]:
    if not base.has_trials(s):
        return
    results = _results(s)
    yield from scoring.fitting(list(zip(scoring.pipelines(s), results, strict=True)))
    yield from scoring.refitting(results)
    filling, _ = _map(s)
    while not filling.is_done:
        yield Step("Mapping accuracy over window and band…", filling.advance, filling.share)
