"""The table of trial classifiers. scikit-learn is imported only when one is made.

A pipeline is a plain scikit-learn `Pipeline`, made from a `Setting`, for labels 0 and 1. Its first
step learns nothing and treats each trial alone, so it runs once for all folds. `fitting` says what
else its steps may offer.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from bcidash._paradigm import Interval
from bcidash.analysis.filters import check_band
from bcidash.decoding.decoders import BROAD_BAND, Band, Need, estimator_name, is_estimator
from bcidash.decoding.pipelines.setting import Setting
from bcidash.recording import Recording, expect_recording

_FEWEST_SAMPLES = 5


def is_slow(rec: Recording) -> bool:
    """Whether its trials are short ones before a movement."""
    return rec.paradigm.decoder == "movement"


@dataclass(frozen=True)
class Entry:
    name: str
    #: "module.function" in this package, from a `Setting` to a `Pipeline`.
    maker: str
    #: What it does. If empty, its module's DESCRIPTION, or else its name.
    words: str = ""
    needs: tuple[Need, ...] = ()
    #: It filters to several bands, so "auto" does not mean 8–30 Hz.
    own_bands: bool = False
    #: How many steps after the first need no labels, and so serve all shuffles of a fold.
    unsupervised: int = 0
    #: Refits for the chance level. Any 20 k − 1 is exact; more make it steadier.
    shuffles: int = 99

    def lacks(self, rec: Recording) -> str:
        """What it needs that `rec` does not have, if anything."""
        return next((need.words for need in self.needs if not need.met(rec)), "")


_FILTERABLE = Need("three channels or more, to filter in space", lambda rec: len(rec.good) >= 3)
_PAIRS = Need("two channels or more, for a covariance", lambda rec: len(rec.good) >= 2)
_RHYTHM = Need(
    "long trials of imagery: before a movement the class is mostly in a slow wave, which band "
    "power does not see",
    lambda rec: not is_slow(rec),
)
PIPELINES = {
    entry.name: entry
    for entry in (
        Entry("default", "default.make", own_bands=True),
        Entry("csp-lda", "csp.with_lda", "Up to six CSP filters, and LDA.", (_FILTERABLE,)),
        Entry(
            "csp-svm",
            "csp.with_svm",
            "Up to six CSP filters, and a support vector machine with a Gaussian kernel.",
            (_FILTERABLE,),
        ),
        Entry(
            "fbcsp",
            "csp.filter_bank",
            "Four CSP filters in each band of 4 Hz (from 4 to 40 Hz, unless a band is given), the "
            "eight that separate best, and shrinkage LDA.",
            (_FILTERABLE, _RHYTHM),
            own_bands=True,
        ),
        Entry(
            "tangent",
            "riemann.tangent",
            "Covariances in the tangent space at their mean, and logistic regression.",
            (_PAIRS,),
            unsupervised=1,
        ),
        Entry(
            "mdm",
            "riemann.minimum_distance",
            "The class whose mean covariance is nearer, by Riemannian distance.",
            (_PAIRS,),
            shuffles=19,
        ),
        Entry(
            "bandpower-lda",
            "plain.band_power",
            "Each channel's log power, and shrinkage LDA.",
            (_RHYTHM,),
        ),
    )
}


@dataclass(frozen=True)
class Recipe:
    """A pipeline as the user chose it, before it meets a `Setting`."""

    entry: Entry
    estimator: Any = None

    @property
    def _module(self) -> Any:
        return import_module(f"{__name__}.{self.entry.maker.partition('.')[0]}")

    @property
    def make(self) -> Callable[[Setting], Any]:
        maker = getattr(self._module, self.entry.maker.partition(".")[2])
        return maker if self.estimator is None else partial(maker, self.estimator)

    def description(self, setting: Setting) -> str:
        passed = ""
        if setting.band:
            passed = ", at {:g}–{:g} Hz".format(*setting.band)
        words = self.entry.words or getattr(self._module, "DESCRIPTION", f"{self.entry.name}.")
        start, stop = setting.window
        return f"{words} It sees each trial from {start:g} to {stop:g} s{passed}."


def pipeline_names(rec: Recording) -> list[str]:
    """The pipelines that suit `rec`."""
    return [name for name, entry in PIPELINES.items() if not entry.lacks(rec)]


def recipe(rec: Recording, pipeline: Any) -> Recipe:
    """Look up a name or wrap a classifier, and check that it suits `rec`."""
    expect_recording(rec)
    if is_estimator(pipeline):
        name = estimator_name(pipeline)
        return Recipe(Entry(name, "plain.own", f"{name}.", shuffles=39), pipeline)
    mend = f"Use one of {', '.join(pipeline_names(rec))}, or a scikit-learn classifier"
    if not isinstance(pipeline, str) or pipeline not in PIPELINES:
        raise rec.error(f"there is no pipeline {pipeline!r}", mend)
    if lacking := PIPELINES[pipeline].lacks(rec):
        raise rec.error(f"the pipeline {pipeline!r} needs {lacking}", mend)
    return Recipe(PIPELINES[pipeline])


def default_window(rec: Recording) -> Interval:
    return rec.paradigm.window if is_slow(rec) else rec.paradigm.task


def default_band(rec: Recording, chosen: Recipe) -> Interval | None:
    """What band="auto" means. A user's classifier gets a slow wave unfiltered."""
    if chosen.entry.own_bands or (is_slow(rec) and chosen.estimator is not None):
        return None
    return check_band(rec, (BROAD_BAND[0], min(BROAD_BAND[1], 0.45 * rec.sfreq)))


def _check_window(rec: Recording, window: Any) -> Interval:
    (first, last), slack = rec.paradigm.window, 0.51 / rec.sfreq
    mend = f"Give (from, to) in seconds between {first:g} and {last:g}"
    try:
        start, stop = map(float, window)
    except (TypeError, ValueError):
        raise rec.error(f"the window {window!r} is not two numbers", mend) from None
    if not first - slack <= start < stop <= last + slack:
        raise rec.error(f"its trials have no window from {start:g} to {stop:g} s", mend)
    if (stop - start) * rec.sfreq < _FEWEST_SAMPLES - 1e-6:
        cause = f"the window from {start:g} to {stop:g} s has under {_FEWEST_SAMPLES} samples"
        raise rec.error(cause, "Use a longer one")
    return start, stop


def setting_of(rec: Recording, chosen: Recipe, window: Interval | None, band: Band) -> Setting:
    """Check `window` and `band`, and fill in what they leave open."""
    if isinstance(band, str) and band == "auto":
        passed = default_band(rec, chosen)
    else:
        passed = None if band is None else check_band(rec, band)
    return Setting(
        sfreq=rec.sfreq,
        times=rec.times,
        window=_check_window(rec, default_window(rec) if window is None else window),
        band=passed,
        electrodes=tuple(rec.electrodes[i] for i in rec.good),
        sites=rec.sites[rec.good],
        bipolar=rec.bipolar,
        classes=rec.classes,
        slow=is_slow(rec),
    )
