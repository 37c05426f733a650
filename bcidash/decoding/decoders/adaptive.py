"""The accumulating decoder, adapted to a signal that drifts through the session.

Drift mostly moves both classes alike, so it can be followed without labels (Vidaurre and others
2011). It scales the power, which makes it a level that can be subtracted from the log power.
"""

from collections import deque

import numpy as np

from bcidash.analysis.suggest import motor_channels
from bcidash.core.recording import Recording
from bcidash.decoding.decoders.accumulating import Accumulating, AccumulatingTrials
from bcidash.decoding.decoders.evidence import Accumulate, Evidence, fit_evidence
from bcidash.decoding.decoders.filtering import ExponentialMean
from bcidash.decoding.decoders.protocols import NotLiveError, StartTrial
from bcidash.decoding.decoders.steps import Step

#: The time constant of the running level, in trials.
_LEVEL_TRIALS = 10
#: The time constant with which the discriminants forget, in trials.
_MEMORY_TRIALS = 400
#: The discriminants are refitted after this many training trials.
_REFIT_TRIALS = 8
#: The number of trials of each class that must be over before the first output.
_FEWEST_TRIALS = 5


class SubtractLevel:
    """A step that subtracts a level from a trial's features, and measures the trial's own level.

    A level is (..., n_features, 2): that of the baseline, and that of the task.
    """

    def __init__(self, level: np.ndarray) -> None:
        self.level = level
        self.baseline = np.zeros(level.shape[:-1])
        self.task_sum = np.zeros(level.shape[:-1])
        self.n_moments = 0

    def process(self, features: np.ndarray) -> np.ndarray:
        self.baseline = features[..., 0]
        self.task_sum += features[..., 1:].sum(axis=-1)
        self.n_moments += features.shape[-1] - 1
        levelled = features - self.level[..., 1:]
        levelled[..., 0] = features[..., 0] - self.level[..., 0]
        return levelled

    def own_level(self) -> np.ndarray:
        """Return the level of the features that were processed."""
        return _level(self.baseline, self.task_sum / self.n_moments)


def _level(baseline: np.ndarray, task_mean: np.ndarray) -> np.ndarray:
    return np.stack([baseline, task_mean], axis=-1)


def _running_levels(mean: ExponentialMean, features: np.ndarray) -> np.ndarray:
    """Feed whole trials to `mean` in order, and return its level after each of them."""
    levels = _level(features[..., 0], features[..., 1:].mean(axis=-1))
    return mean.process(levels.T).T


class AdaptiveTrials:
    """The fitted decoder, as a `StartTrial` whose level follows the trials that it starts."""

    def __init__(self, trials: AccumulatingTrials, training: np.ndarray, n_times: int) -> None:
        self.trials = trials
        self.n_times = n_times
        self.mean = ExponentialMean(_LEVEL_TRIALS)
        self.level = _running_levels(self.mean, training)[-1].copy()
        #: The cue and the step of each trial that is not yet part of the level.
        self.recent: deque[tuple[int, SubtractLevel]] = deque()

    def __call__(self, cue: int) -> Step:
        while self.recent and self.recent[0][0] + self.n_times <= cue:
            _, finished = self.recent.popleft()
            self.level = self.mean.process(finished.own_level().T[..., None])[..., 0].T
        subtract_level = SubtractLevel(self.level)
        self.recent.append((cue, subtract_level))
        return self.trials.steps(subtract_level)


class Adaptive(Accumulating):
    """A decoder for cued trials that uses only earlier trials, and follows drift."""

    description = (
        "The accumulating decoder on log power, adapted to drift from earlier trials only. The "
        "running mean of the earlier trials is subtracted from each trial's features, which needs "
        "no labels. The discriminants are refitted during the session on the training trials that "
        "are over, and recent trials weigh more. The output is 0 until five trials of each class "
        "have been seen."
    )
    uses_log_power = True
    fits_on_past = True

    def __init__(self, rec: Recording) -> None:
        super().__init__(rec)
        if self.uses_csp:  # fitted spatial filters would depend on later trials
            self.uses_csp = False
            self.source_names = motor_channels(rec)
            self.spatial_filters = (rec.pick(self.source_names)[:, None] == rec.good).astype(float)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        """Keep the training trials. Which of them are used depends on the trial to decode."""
        self.training_features = data
        self.training_labels = labels
        self.training_cues = cues
        self.evidence = fit_evidence(data, labels, np.ones(len(labels)))
        self.was_refitted_between_tests = False

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        n_training = len(self.training_cues)
        features, has_level = self._levelled(
            np.vstack([self.training_features, data]), np.append(self.training_cues, cues)
        )
        training, tested = np.split(features, [n_training])
        n_over = self._count_over(self.training_cues, cues)
        self.was_refitted_between_tests = bool((n_over < n_training).any())

        n_used = n_over - n_over % _REFIT_TRIALS
        output = np.zeros((len(cues), len(self.settings.moments)))
        for count in np.unique(n_used):
            if evidence := self._fit_first(count, training, has_level):
                self.evidence = evidence
                output[n_used == count] = Accumulate(evidence).process(tested[n_used == count])
        return self._at_each_sample(output)

    def live(self) -> StartTrial:
        """Return the decoder for a session that follows all the training trials."""
        if self.was_refitted_between_tests:
            raise NotLiveError(
                "it was refitted to labelled trials between the test trials, and a live signal "
                "has no labels. Use the model of bcidash.cross_validate(rec, 'adaptive'), which "
                "is fitted to all training trials"
            )
        count = len(self.training_cues) - len(self.training_cues) % _REFIT_TRIALS
        evidence = self._fit_first(
            count, *self._levelled(self.training_features, self.training_cues)
        )
        if evidence is None:
            raise NotLiveError(
                "it had too few training trials, so its output is always 0. Use more training "
                "trials, or the default decoder"
            )
        trials = AccumulatingTrials(self.settings, self.spatial_filters, evidence)
        return AdaptiveTrials(trials, self.training_features, len(self.rec.offsets))

    def _count_over(self, sorted_cues: np.ndarray, cues: np.ndarray) -> np.ndarray:
        """Count the trials at `sorted_cues` that end before each trial at `cues` begins."""
        return np.searchsorted(sorted_cues, cues - len(self.rec.offsets), side="right")

    def _levelled(self, features: np.ndarray, cues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Subtract the level of the earlier trials. Also return which trials had earlier ones."""
        order = np.argsort(cues, kind="stable")
        levels = _running_levels(ExponentialMean(_LEVEL_TRIALS), features[order])
        n_over = self._count_over(cues[order], cues)
        return SubtractLevel(levels[np.maximum(n_over - 1, 0)]).process(features), n_over > 0

    def _fit_first(
        self, count: int, features: np.ndarray, has_level: np.ndarray
    ) -> Evidence | None:
        """Fit the first `count` training trials, or return None if a class has too few."""
        rows = np.flatnonzero(has_level[:count])[-4 * _MEMORY_TRIALS :]
        labels = self.training_labels[rows]
        if min(np.sum(labels < 0), np.sum(labels > 0)) < _FEWEST_TRIALS:
            return None
        return fit_evidence(features[rows], labels, np.exp((rows - count) / _MEMORY_TRIALS))
