"""The default decoder for cued imagery, which accumulates evidence through the trial.

`trial_features` computes its features, and `evidence` holds its discriminants.
"""

from dataclasses import dataclass

import numpy as np

from bcidash.core.recording import Recording
from bcidash.decoding.decoders import filtering
from bcidash.decoding.decoders.evidence import Accumulate, Evidence, fit_evidence
from bcidash.decoding.decoders.protocols import StartTrial
from bcidash.decoding.decoders.steps import Chain, SampleAndHold, Step, held
from bcidash.decoding.decoders.trial_features import SLOW_HZ, FeatureSettings, TrialFeatures
from bcidash.decoding.models.bands import BROAD_BAND, band_name, below_nyquist
from bcidash.decoding.models.csp import csp_filters
from bcidash.decoding.result import Learned, as_pattern

#: With more channels than this, the features are taken from four CSP components.
_MAX_CHANNELS = 4
_CSP_RIDGE = 0.02
#: CSP is fitted to the signal from this many seconds after the cue.
_CSP_START_SECONDS = 0.5
#: Trials are filtered this many at a time, to stay in the processor's cache.
_BATCH_TRIALS = 16


@dataclass(frozen=True)
class AccumulatingTrials:
    """The fitted decoder, as a `StartTrial`."""

    settings: FeatureSettings
    spatial_filters: np.ndarray
    evidence: Evidence

    def __call__(self, cue: int) -> Step:
        return self.steps()

    def steps(self, *corrections: Step) -> Step:
        """Return fresh steps for one trial. `corrections` are applied to its features."""
        features = TrialFeatures(self.settings, self.spatial_filters)
        chain = Chain(features, *corrections, Accumulate(self.evidence))
        return SampleAndHold(chain, int(self.settings.moments[0]), self.settings.hop)


class Accumulating:
    """The default decoder for cued trials."""

    description = (
        "The features are the slow potential and the causal power (its fourth root) in two mu and "
        "two beta bands, corrected for the power before the cue. They are taken from each channel, "
        "or from four CSP components if there are more than four channels. A shrinkage LDA for "
        "each moment gives evidence, which is summed from the cue on. Each moment is weighted by "
        "how well it separates the training classes. The output is the difference between the "
        "two class probabilities."
    )
    causal = True
    uses_log_power = False

    def __init__(self, rec: Recording) -> None:
        self.rec = rec
        self.settings = FeatureSettings.of(rec, logarithmic=self.uses_log_power)
        self.uses_csp = len(rec.good) > _MAX_CHANNELS
        #: (n_sources, n_channels)
        self.spatial_filters = np.eye(len(rec.good))
        self.source_names = [rec.ch_names[i] for i in rec.good]
        self.patterns: dict[str, np.ndarray] = {}

    def prepare(self, data: np.ndarray) -> np.ndarray:
        """Return the features; or, if they depend on CSP, each trial's signal and covariance."""
        if not self.uses_csp:
            return self._features(data)
        n_trials, n_channels, n_times = data.shape
        fields = [
            ("signal", float, (n_channels, n_times)),
            ("covariance", float, (n_channels, n_channels)),
        ]
        prepared = np.empty(n_trials, fields)
        prepared["signal"] = data
        (band,) = below_nyquist((BROAD_BAND,), self.rec.sfreq)
        in_task = self.rec.times > _CSP_START_SECONDS
        for trial, covariance in zip(data, prepared["covariance"], strict=True):
            task = filtering.bandpass(trial, band, self.rec.sfreq)[:, in_task]
            covariance[:] = task @ task.T
        return prepared

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        if self.uses_csp:
            self._fit_csp(data["covariance"], labels)
        self.evidence = fit_evidence(self._features_of(data), labels, np.ones(len(labels)))

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        return self._at_each_sample(Accumulate(self.evidence).process(self._features_of(data)))

    def live(self) -> StartTrial:
        return AccumulatingTrials(self.settings, self.spatial_filters, self.evidence)

    def _features(self, data: np.ndarray) -> np.ndarray:
        """Run the feature step over whole trials: (n_trials, n_features, 1 + n_moments)."""
        n_features = (len(self.settings.bands) + 1) * len(self.spatial_filters)
        features = np.empty((len(data), n_features, 1 + len(self.settings.moments)))
        for first in range(0, len(data), _BATCH_TRIALS):
            batch = slice(first, first + _BATCH_TRIALS)
            step = TrialFeatures(self.settings, self.spatial_filters)
            features[batch] = step.process(data[batch])
        return features

    def _features_of(self, prepared: np.ndarray) -> np.ndarray:
        """Return the features of trials that `prepare` returned."""
        return self._features(prepared["signal"]) if self.uses_csp else prepared

    def _fit_csp(self, covariances: np.ndarray, labels: np.ndarray) -> None:
        """Keep the two filters from each end of the eigenvalue spectrum."""
        first = covariances[labels < 0].mean(axis=0)
        second = covariances[labels > 0].mean(axis=0)
        _, filters = csp_filters(first, second, _CSP_RIDGE)
        self.spatial_filters = filters[[0, 1, -2, -1]]
        self.source_names = [f"CSP {i + 1}" for i in range(len(self.spatial_filters))]
        patterns = self.spatial_filters @ (first + second)
        self.patterns = {
            name: as_pattern(self.rec, self.rec.good, pattern)
            for name, pattern in zip(self.source_names, patterns, strict=True)
        }

    def _at_each_sample(self, at_moments: np.ndarray) -> np.ndarray:
        return held(at_moments, self.settings.moments, len(self.rec.offsets))

    def learned(self) -> Learned:
        evidence = self.evidence
        kinds = [*map(band_name, self.settings.bands), f"below {SLOW_HZ:g} Hz"]
        separation = (evidence.weights * evidence.half_difference).reshape(len(kinds), -1)
        shares = np.maximum(separation.sum(axis=1), 0)
        shares /= shares.sum() or 1

        weights = evidence.weights * evidence.noise_std
        weights /= np.abs(weights).max() or 1
        names = [f"{source}, {kind}" for kind in kinds for source in self.source_names]
        return Learned(
            patterns=self.patterns,
            bands=dict(zip(kinds, shares.tolist(), strict=True)),
            weights=dict(zip(names, weights, strict=True)),
            times=self.rec.times[self.settings.moments],
        )
