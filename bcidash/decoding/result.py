"""`Result`, which `decode` and `classify` have in common, and `Decoding`, an output over time."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bcidash.core.errors import expect_type
from bcidash.core.paradigm import Interval, Paradigm
from bcidash.core.progress import Progress
from bcidash.core.recording import Recording
from bcidash.decoding.scoring import chance, scores, uncertainty
from bcidash.decoding.scoring.chance import RefittedChance
from bcidash.decoding.scoring.scores import Curves, Score

if TYPE_CHECKING:
    from bcidash.decoding.stream import FittedDecoder


@dataclass(frozen=True)
class Learned:
    """What a fitted decoder relies on."""

    #: Spatial patterns over the recording's channels, by name.
    patterns: dict[str, np.ndarray] = field(default_factory=dict)
    #: Each band's share of the class separation.
    bands: dict[str, float] = field(default_factory=dict)
    #: Each feature's weight at each of `times`. A positive weight favours the second class.
    weights: dict[str, np.ndarray] = field(default_factory=dict)
    times: np.ndarray = field(default_factory=lambda: np.empty(0))


def as_pattern(rec: Recording, picks: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Spread `values` over all channels, scaled to a peak of ±1. Channels not picked get NaN."""
    pattern = np.full(len(rec.ch_names), np.nan)
    pattern[picks] = values / (np.abs(values).max() or 1)
    return pattern


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What the results of `decode` and `classify` have in common."""

    #: Each tested trial's 0-based index in the file or its half. Empty for a continuous output.
    trials: np.ndarray
    #: The `Recording.trial_indices` of each of them, by which people refer to a trial.
    trial_indices: np.ndarray | None = None
    #: The row of each of them in the tested recording's `trials`.
    rows: np.ndarray
    #: A group number for each of them, equal for trials that share signal. None if none do.
    groups: np.ndarray | None = None
    paradigm: Paradigm
    #: The name of the recording that was tested.
    recording: str
    classes: tuple[str, ...]
    #: All classes that the training recording offers, which decide the colour of each.
    all_classes: tuple[str, ...] = ()
    name: str
    description: str
    #: The output is for training data, and each part comes from a fit that did not see it.
    cross_validated: bool = False
    #: How the training data was split, such as "10 shuffled folds".
    scheme: str = ""
    #: Finds the chance level under cross-validation.
    refitted: RefittedChance | None = None
    #: As for the `Recording` that was tested.
    simulated: bool = False
    unofficial: bool = False
    #: What a reader must know in order to interpret the scores.
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        figures = ", ".join(f"{key} {value:.3g}" for key, value in (self.figures or {}).items())
        if self.cross_validated:
            figures = f"cross-validated {figures}"
        text = f"{type(self).__name__} {self.recording}, {self.name}: {figures or 'no labels'}"
        return f"<{text}. {' '.join(self.warnings)}>" if self.warnings else f"<{text}>"

    @property
    def score(self) -> Score | None:
        """The figures on test data, or None without test labels."""
        return None if self.cross_validated else self.figures

    @property
    def cv_score(self) -> Score | None:
        """The figures from cross-validation, or None for an output on test data."""
        return self.figures if self.cross_validated else None

    @property
    def is_stream(self) -> bool:
        """Whether there is one output for each sample of the recording, and no trials."""
        return False

    @property
    def labels(self) -> np.ndarray:
        """Each trial's true label, in the subclass's coding. For a stream, the target."""
        raise NotImplementedError

    @property
    def is_scored(self) -> np.ndarray:
        """For each of `labels`, whether it is known."""
        return ~np.isnan(self.labels) if self.is_stream else self.labels != 0

    @property
    def n_scored(self) -> int:
        """The number of trials, or of samples, whose true label is known."""
        return int(np.count_nonzero(self.is_scored))

    @property
    def scored_groups(self) -> np.ndarray:
        """The group number of each scored trial."""
        groups = np.arange(len(self.labels)) if self.groups is None else self.groups
        return groups[self.is_scored]

    def _figures(self, labels: np.ndarray) -> dict[str, np.ndarray]:
        """Return the figures if the scored trials had these labels, which may be several sets."""
        raise NotImplementedError

    def _intervals(self) -> dict[str, Interval]:
        raise NotImplementedError

    @cached_property
    def figures(self) -> Score | None:
        """`score` or `cv_score`, whichever applies."""
        if not self.n_scored:
            return None
        labels = self.labels if self.is_stream else self.labels[self.is_scored]
        return {key: float(value) for key, value in self._figures(labels).items()}

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """The 95 % confidence intervals of the figures."""
        return self._intervals() if self.n_scored else {}

    @property
    def chance(self) -> Score:
        """The chance level of each figure: shuffled labels score better in 5 % of cases.

        For the squared error it is the score of a constant 0. Under cross-validation it takes
        many refits, which are done on first use.
        """
        if self.refitted is None:
            return self._fixed_chance
        return self.refitted.found or chance.with_progress(self.refitted)

    @property
    def chance_is_ready(self) -> bool:
        """Whether `chance` is available without refitting."""
        return self.refitted is None or self.refitted.found is not None

    def find_chance(self, progress: Progress) -> Score:
        """Return `chance`, and call `progress(done, total)` meanwhile. It may raise, to stop."""
        return self.chance if self.refitted is None else self.refitted.find(progress)

    @cached_property
    def _fixed_chance(self) -> Score:
        """The chance level of an output that does not depend on the scored labels."""
        if not self.figures:
            return {}
        if self.is_stream:
            return {"mse": self.figures["zero_mse"]}
        if self.cross_validated:  # by the user, so it cannot be refitted
            return {}
        labels = self.labels[self.is_scored]
        one_run = np.zeros_like(labels)
        label_sets = chance.shuffled(labels, self.scored_groups, one_run, chance.FIXED_SHUFFLES)
        return chance.levels(self._figures(label_sets))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decoding(Result):
    """The output of a decoder, or of a result file. Negative values mean the first class."""

    #: (n_samples,) for an uncued recording, and otherwise (n_trials, n_times).
    output: np.ndarray
    #: Seconds from the start for an uncued recording, and otherwise from the cue.
    times: np.ndarray
    #: The target at each sample (NaN if unscored), or each trial's sign: −1, +1, or 0 if unknown.
    truth: np.ndarray
    #: For a stream, the first sample of each stretch that does not follow on from the last.
    breaks: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    #: No output depends on a later sample of the decoded signal. The training data may still be
    #: later: `causality` says whether it is.
    causal: bool = True
    #: A sentence on what is causal. It is also the end of `description`.
    causality: str = ""
    learned: Learned = field(default_factory=Learned)
    #: The fitted decoder, which can run live. None for a result file.
    model: FittedDecoder | None = None

    @property
    def is_stream(self) -> bool:
        return self.output.ndim == 1

    @property
    def labels(self) -> np.ndarray:
        return self.truth

    def _figures(self, labels: np.ndarray) -> dict[str, np.ndarray]:
        if self.is_stream:
            errors = scores.squared_error(self.output, labels)
            return {key: np.array(value) for key, value in errors.items()}
        return scores.trial_scores(self.output[self.is_scored], labels, self.times, self.paradigm)

    def _intervals(self) -> dict[str, Interval]:
        if self.is_stream:
            return {"mse": uncertainty.error_interval(self.output, self.truth, 1 / self.times[1])}
        return uncertainty.trial_intervals(
            self.output[self.is_scored],
            self.truth[self.is_scored],
            self.times,
            self.paradigm,
            self.scored_groups,
            self.cross_validated,
        )

    @cached_property
    def curves(self) -> Curves | None:
        """The error, SNR and mutual information at each of `times`, over the labelled trials."""
        if self.is_stream or not self.n_scored:
            return None
        return scores.curves(self.output[self.is_scored], self.truth[self.is_scored])


def expect_decoding(value: object, name: str = "out") -> None:
    """Raise an error about the argument `name` unless `value` is a `Decoding`."""
    expected = "the result of bcidash.decode, cross_validate or read_result"
    expect_type(name, value, Decoding, expected)
