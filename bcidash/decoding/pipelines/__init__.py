"""The table of trial classifiers. scikit-learn is imported only when one is made.

A pipeline is a plain scikit-learn `Pipeline` that is made from a `Setting`, and whose labels are
class indices. Its first step is a `first_steps.FirstStep`, which learns nothing and so runs only
once for all folds. `fitting` lists the optional methods of its other steps.
"""

from dataclasses import dataclass
from typing import Any

from bcidash.analysis.filters import check_band
from bcidash.core.errors import argument_error
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording, expect_recording
from bcidash.decoding.models.bands import Band, band_name, broad_band
from bcidash.decoding.models.registry import (
    MethodEntry,
    Need,
    estimator_name,
    is_estimator,
    look_up,
)
from bcidash.decoding.pipelines.setting import Setting

_FEWEST_SAMPLES = 5


def is_slow(rec: Recording) -> bool:
    """Return whether the trials are short ones before a movement, with a slow wave in them."""
    return rec.paradigm.decoder == "movement"


@dataclass(frozen=True, kw_only=True)
class PipelineEntry(MethodEntry):
    """A row of `PIPELINES`. Its maker takes a `Setting` and returns a `Pipeline`."""

    #: What it does, in a sentence or two.
    description: str
    #: It filters to several bands, so band="auto" does not mean 8–30 Hz.
    own_bands: bool = False
    #: How many steps after the first need no labels, and so serve all permutations of a fold.
    unsupervised: int = 0
    #: The permutations for the chance level. Any 20 k − 1 gives an exact 5 % level.
    shuffles: int = 99


_THREE_CHANNELS = Need("at least three channels for spatial filters", lambda rec: len(rec.good) > 2)
_TWO_CHANNELS = Need("at least two channels for a covariance", lambda rec: len(rec.good) > 1)
_RHYTHM = Need(
    "long trials of imagery: before a movement, the classes differ mostly in a slow wave, which "
    "band power does not measure",
    lambda rec: not is_slow(rec),
)
_ENTRIES = (
    PipelineEntry(
        name="default",
        maker=f"{__name__}.default.make",
        description="Bayesian regression on tangent-space covariances in the mu and beta bands. "
        "It averages over three priors, which expect the effect over the hand areas, over the "
        "motor strip, or anywhere. Before a movement, it combines the readiness potential with "
        "the ERD instead.",
        own_bands=True,
    ),
    PipelineEntry(
        name="csp-lda",
        maker=f"{__name__}.standard.csp_lda",
        description="Common spatial patterns (CSP), followed by LDA.",
        needs=(_THREE_CHANNELS,),
    ),
    PipelineEntry(
        name="csp-svm",
        maker=f"{__name__}.standard.csp_svm",
        description="Common spatial patterns (CSP), followed by a support vector machine with a "
        "Gaussian kernel.",
        needs=(_THREE_CHANNELS,),
    ),
    PipelineEntry(
        name="fbcsp",
        maker=f"{__name__}.standard.filter_bank_csp",
        description="CSP in bands 4 Hz wide (from 4 to 40 Hz, unless a band is given), selection "
        "of the features that separate the classes best, and shrinkage LDA.",
        needs=(_THREE_CHANNELS, _RHYTHM),
        own_bands=True,
    ),
    PipelineEntry(
        name="tangent",
        maker=f"{__name__}.riemann.tangent",
        description="Logistic regression on covariances in the tangent space at their mean.",
        needs=(_TWO_CHANNELS,),
        unsupervised=1,
    ),
    PipelineEntry(
        name="mdm",
        maker=f"{__name__}.riemann.minimum_distance",
        description="Chooses the class whose mean covariance is nearest, by Riemannian distance.",
        needs=(_TWO_CHANNELS,),
        shuffles=19,
    ),
    PipelineEntry(
        name="bandpower-lda",
        maker=f"{__name__}.standard.band_power",
        description="Shrinkage LDA on each channel's log power.",
        needs=(_RHYTHM,),
    ),
)
PIPELINES = {entry.name: entry for entry in _ENTRIES}


@dataclass(frozen=True)
class Recipe:
    """A pipeline as the user chose it: an entry of the table, or their own estimator."""

    entry: PipelineEntry
    estimator: Any = None

    def make(self, setting: Setting) -> Any:
        """Return the unfitted scikit-learn `Pipeline`."""
        maker = self.entry.load()
        return maker(setting) if self.estimator is None else maker(setting, self.estimator)

    def description(self, setting: Setting) -> str:
        """Say what the pipeline does, and which part of each trial it uses."""
        start, stop = setting.window
        band = f", at {band_name(setting.band)}" if setting.band else ""
        return f"{self.entry.description} It uses each trial from {start:g} to {stop:g} s{band}."


def pipeline_names(rec: Recording) -> list[str]:
    """Return the names of the pipelines that suit `rec`."""
    return [name for name, entry in PIPELINES.items() if entry.suits(rec)]


def recipe(rec: Recording, pipeline: Any) -> Recipe:
    """Look up a name or wrap a user's estimator, and check that it suits `rec`."""
    expect_recording(rec)
    if not is_estimator(pipeline):
        return Recipe(look_up(PIPELINES, pipeline, rec, argument="pipeline"))
    name = estimator_name(pipeline)
    maker = f"{__name__}.standard.user_estimator"
    entry = PipelineEntry(name=name, maker=maker, description=f"{name}.", shuffles=39)
    return Recipe(entry, pipeline)


def default_window(rec: Recording) -> Interval:
    """Return the task interval, or the whole trial if it precedes a movement."""
    return rec.paradigm.window if is_slow(rec) else rec.paradigm.task


def default_band(rec: Recording, chosen: Recipe) -> Interval | None:
    """Return what band="auto" means. A user's estimator gets a slow wave unfiltered."""
    if chosen.entry.own_bands or (is_slow(rec) and chosen.estimator is not None):
        return None
    return broad_band(rec)


def _checked_window(rec: Recording, window: Any) -> Interval:
    first, last = rec.paradigm.window
    requirement = f"(from, to) in seconds, within the trial's {first:g} to {last:g} s"
    try:
        start, stop = map(float, window)
    except (TypeError, ValueError):
        raise argument_error("window", requirement, window) from None
    half_sample = 0.51 / rec.sfreq
    if not first - half_sample <= start < stop <= last + half_sample:
        raise argument_error("window", requirement, (start, stop))
    if (stop - start) * rec.sfreq < _FEWEST_SAMPLES - 1e-6:
        raise argument_error("window", f"at least {_FEWEST_SAMPLES} samples long", (start, stop))
    return start, stop


def setting_of(rec: Recording, chosen: Recipe, window: Interval | None, band: Band) -> Setting:
    """Check the arguments `window` and `band`, and fill in their defaults."""
    if isinstance(band, str) and band == "auto":
        passband = default_band(rec, chosen)
    else:
        passband = None if band is None else check_band(rec, band)
    return Setting(
        sfreq=rec.sfreq,
        times=rec.times,
        window=_checked_window(rec, default_window(rec) if window is None else window),
        band=passband,
        sites=rec.sites[rec.good],
        classes=rec.classes,
        slow=is_slow(rec),
    )
