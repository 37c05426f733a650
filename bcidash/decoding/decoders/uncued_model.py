"""The parts of the uncued decoder: spatial filters, features, and the evidence for each state.

There is one model for each of `motor_areas.priors`. The models are stacked on the first axis.
"""

from dataclasses import dataclass

import numpy as np

from bcidash.core.paradigm import Interval
from bcidash.decoding.decoders import filtering
from bcidash.decoding.decoders.markov import FRAMES_PER_SECOND, STATES, ForwardFilter
from bcidash.decoding.models import covariance, lda
from bcidash.decoding.models.motor_areas import Prior

#: Each prior's ridge, as a share of the median channel's power. A weak, focal source needs a
#: small ridge, and a short calibration needs a large one.
RIDGES = {"anywhere": 0.001, "motor strip": 0.01, "hand areas": 0.04}
#: Neighbouring frames are not independent, so their log-likelihoods are scaled down (tempered):
#: by the first number for imagery against rest, and by the second for one class against the
#: other. Each model is tried with each pair, and each combination is called a candidate.
TEMPERINGS = np.array([(0.1, 0.07), (0.1, 0.25), (0.35, 0.07), (0.35, 0.25)])
#: The number of spatial filters for each of the four contrasts, in each band.
FILTERS_PER_CONTRAST = 2
#: The time constant of the running level that is subtracted from the log power.
_LEVEL_SECONDS = 60
#: Added to the power of a spatial filter's output, whose mean is about 1.
_POWER_FLOOR = 1e-4


def spatial_filters(covariances: np.ndarray, prior: Prior) -> np.ndarray:
    """Return (n_bands, n_filters, n_channels) for covariances (n_bands, 3, n_channels, n_channels).

    The filters come in four groups. Their output has less power in the first class than in the
    second; the reverse; less in the first class than at rest; and less in the second than at rest.
    Each group is the lowest eigenvectors of a difference of covariances in the tangent space.
    """
    mean = covariances.mean(axis=1, keepdims=True)
    ridge = covariance.ridge_for(mean, RIDGES[prior.name])
    whiten = covariance.whitener(mean + ridge)
    first, rest, second = covariance.tangent(covariances + ridge, whiten).swapaxes(0, 1)
    between_classes = prior.contrast(first - second)
    contrasts = (
        between_classes,
        -between_classes,
        (first - rest) * prior.weights,
        (second - rest) * prior.weights,
    )
    lowest = [np.linalg.eigh(one).eigenvectors[..., :FILTERS_PER_CONTRAST] for one in contrasts]
    return np.concatenate(lowest, axis=-1).mT @ whiten[:, 0]


class LogBandPower:
    """A step from the signal to the log power in each frame, (n_models, n_features, n_frames).

    `filters` is (n_bands, n_models, n_filters, n_picks), and the features are each band's filters
    in turn. Each chunk must consist of whole frames of `hop` samples.
    """

    def __init__(self, filters: np.ndarray, bands: list[Interval], sfreq: float, hop: int) -> None:
        self.filters = filters.astype(np.float32)
        self.remove_offset = filtering.RemoveOffset()
        self.band_passes = [filtering.butterworth(2, band, sfreq) for band in bands]
        self.frame_mean = np.full(hop, 1 / hop, np.float32)

    def process(self, chunk: np.ndarray) -> np.ndarray:
        n_bands, n_models, n_filters, n_picks = self.filters.shape
        hop = len(self.frame_mean)
        chunk = self.remove_offset.process(chunk)
        power = np.empty((n_models, n_bands, n_filters, chunk.shape[1] // hop), np.float32)
        for band, band_pass in enumerate(self.band_passes):
            sources = band_pass.process(self.filters[band].reshape(-1, n_picks) @ chunk)
            frames = np.square(sources).reshape(n_models, n_filters, -1, hop)
            power[:, band] = frames @ self.frame_mean
        return np.log(power + np.float32(_POWER_FLOOR)).reshape(n_models, n_bands * n_filters, -1)


class RemoveLevel:
    """A step that subtracts a slowly running level from the log power.

    The level starts at `initial`, (n_models, n_features, 1). A frame without any signal, as in a
    dropout, counts as an average frame and not as a very deep ERD.
    """

    def __init__(self, initial: np.ndarray) -> None:
        self.initial = initial
        self.drift = filtering.exponential_smoothing(_LEVEL_SECONDS * FRAMES_PER_SECOND)

    def process(self, log_power: np.ndarray) -> np.ndarray:
        is_silent = (log_power < np.log(2 * _POWER_FLOOR)).all(axis=1, keepdims=True)
        change = np.where(is_silent, 0, log_power - self.initial).astype(float)
        return change - self.drift.process(change)


@dataclass(frozen=True)
class StateModel:
    """A three-class LDA for each model. Both arrays are (n_models, 3, n_features)."""

    means: np.ndarray
    weights: np.ndarray

    @classmethod
    def fit(cls, features: np.ndarray, target: np.ndarray) -> "StateModel":
        """Fit features, (n_models, n_features, n_frames). A short calibration is shrunk more."""
        means, within = lda.class_statistics(features.mT, target, STATES)
        seconds = np.isin(target, STATES).sum() / FRAMES_PER_SECOND
        shrinkage = 0.05 + 0.85 / (1 + seconds / 500)
        return cls(means, lda.class_weights(means, covariance.shrunk(within, shrinkage)))

    def evidence(self, features: np.ndarray) -> np.ndarray:
        """Return the states' tempered log-likelihoods, (n_frames, n_candidates, 3).

        The LDA's log-likelihood has one part along the line through the means of the two classes,
        and one part across that line, which only tells imagery from rest. They are tempered
        separately.
        """
        features = features.mT  # (n_models, n_frames, n_features)
        whole = features @ self.weights.mT - np.vecdot(self.means, self.weights)[:, None] / 2

        line = (self.weights[:, 2] - self.weights[:, 0])[..., None]  # (n_models, n_features, 1)
        frame_positions = features @ line  # (n_models, n_frames, 1)
        state_positions = (self.means @ line).mT  # (n_models, 1, 3)
        variance = state_positions[..., 2:] - state_positions[..., :1] + 1e-9
        along = (frame_positions * state_positions - state_positions**2 / 2) / variance

        parts = np.stack([whole - along, along], axis=-2)  # (n_models, n_frames, 2, 3)
        return (TEMPERINGS @ parts.swapaxes(0, 1)).reshape(features.shape[1], -1, 3)


class ExpectedClass:
    """A step from the features to the output of each frame: the candidates' weighted mean."""

    def __init__(self, states: StateModel, mix: np.ndarray) -> None:
        self.states = states
        self.used = np.flatnonzero(mix > 0)
        self.mix = mix[self.used]
        self.markov = ForwardFilter()

    def process(self, features: np.ndarray) -> np.ndarray:
        expected = self.markov.process(self.states.evidence(features)[:, self.used])
        return (expected @ self.mix).clip(-1, 1)
