"""The accumulating decoder for a signal that drifts through the session.

Drift mostly moves both classes alike, and that can be followed without labels (Vidaurre and
others 2011).
"""

import numpy as np

from bcidash.analysis.suggest import motor_channels
from bcidash.decoding.decoders import filtering
from bcidash.decoding.decoders.accumulating import Accumulating, fit_evidence
from bcidash.recording import Recording

#: In trials: the memory of the level and of the discriminants, and the refitting period.
_LEVEL_TRIALS, _MEMORY, _REFIT = 10, 400, 8
#: Trials of each class before the first output.
_FEWEST = 5


class Adaptive(Accumulating):
    description = (
        "The default's evidence, on log power, following drift with the past only. Each trial's "
        "features lose the running level of the trials before it, which needs no labels. The "
        "discriminants are refitted as the session goes, on the training trials that are over, "
        "recent ones weighing more. It outputs 0 until it has seen five trials of each class."
    )
    fits_on_past = True

    def __init__(self, rec: Recording) -> None:
        super().__init__(rec)
        if self.learns_filters:  # a fitted spatial filter would have seen the future
            self.names, self.learns_filters = motor_channels(rec), False
            self.filters = (rec.pick(self.names)[:, None] == rec.good).astype(float)

    def _compress(self, power: np.ndarray) -> np.ndarray:
        """Drift scales power, so in a logarithm it is a level that can be subtracted."""
        return np.log(power)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        self.known = data, labels, cues
        self.evidence = fit_evidence(data, labels, np.ones(len(labels)))

    def _n_over(self, known_cues: np.ndarray, cues: np.ndarray) -> np.ndarray:
        """How many of the sorted `known_cues` are of trials that end before each trial begins."""
        return np.searchsorted(known_cues, cues - len(self.rec.offsets), side="right")

    def _levelled(self, features: np.ndarray, cues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`features` less the level of the trials before each, and whether there were any."""
        order = np.argsort(cues, kind="stable")
        n_over = self._n_over(cues[order], cues)
        for part in (features[..., :1], features[..., 1:]):  # before the cue, and after
            levels = filtering.fading_mean(part[order].mean(axis=-1), _LEVEL_TRIALS, axis=0)
            part -= levels[np.maximum(n_over - 1, 0), :, None]
        return features, n_over > 0

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        known, labels, known_cues = self.known
        features, has_level = self._levelled(np.vstack([known, data]), np.r_[known_cues, cues])
        known, tested = np.split(features, [len(known)])
        n_past = self._n_over(known_cues, cues)
        n_past -= n_past % _REFIT
        out = np.zeros((len(cues), len(self.steps)))
        for n in np.unique(n_past):
            past = np.flatnonzero(has_level[:n])[-4 * _MEMORY :]
            if min((labels[past] < 0).sum(), (labels[past] > 0).sum()) >= _FEWEST:
                counts = np.exp((past - n) / _MEMORY)
                self.evidence = fit_evidence(known[past], labels[past], counts)
                out[n_past == n] = self.evidence.output(tested[n_past == n])
        return self._held(out)
