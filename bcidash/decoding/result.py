"""`Decoding`: a decoder's output, with the truth to hold it against."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bcidash._errors import expect
from bcidash._paradigm import Interval, Paradigm
from bcidash.decoding.scoring import scores, uncertainty
from bcidash.decoding.scoring.scores import Curves, Score


@dataclass(frozen=True)
class Learned:
    """What a fitted decoder relies on."""

    #: By name, a spatial pattern over the recording's channels.
    patterns: dict[str, np.ndarray] = field(default_factory=dict)
    #: By band, its share of the class separation.
    bands: dict[str, float] = field(default_factory=dict)
    #: By feature, its weight at each of `times`. Positive speaks for the second class.
    weights: dict[str, np.ndarray] = field(default_factory=dict)
    times: np.ndarray = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False, repr=False)
class Decoding:
    """The output of a decoder or a result file. Negative means the first class."""

    #: (n_samples,) for an uncued recording, else (n_trials, n_times).
    output: np.ndarray
    #: Seconds from the start for an uncued recording, else from the cue.
    times: np.ndarray
    #: Each row's 0-based trial index in the file or its half; empty for an uncued recording.
    trials: np.ndarray
    #: The target at each sample (NaN if unscored) or each row's label (0 if unknown).
    truth: np.ndarray
    paradigm: Paradigm
    #: The recording's name.
    recording: str
    classes: tuple[str, str]
    name: str
    description: str
    causal: bool = True
    #: The output is for training data, each part from a fit that did not see it.
    cross_validated: bool = False
    #: How the training data was split, such as "10 shuffled folds".
    scheme: str = ""
    learned: Learned = field(default_factory=Learned)
    #: As for the `Recording` that was decoded.
    simulated: bool = False
    unofficial: bool = False
    #: Why its scores are not what they seem.
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        figures = ", ".join(f"{key} {value:.3g}" for key, value in (self.figures or {}).items())
        kind = "cross-validated " * self.cross_validated
        warned = ". " + " ".join(self.warnings) if self.warnings else ""
        return f"<Decoding {self.recording}, {self.name}: {kind}{figures or 'no labels'}{warned}>"

    @property
    def score(self) -> Score | None:
        """The competition's figures on test data; None without test labels."""
        return None if self.cross_validated else self.figures

    @property
    def cv_score(self) -> Score | None:
        """The same figures from cross-validation; None for output on test data."""
        return self.figures if self.cross_validated else None

    @property
    def is_stream(self) -> bool:
        return self.output.ndim == 1

    @property
    def n_scored(self) -> int:
        """The samples or trials with a known truth."""
        return int(np.count_nonzero(~np.isnan(self.truth) if self.is_stream else self.truth))

    @property
    def _labelled(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, Paradigm]:
        known = self.truth != 0
        return self.output[known], self.truth[known], self.times, self.paradigm

    @cached_property
    def figures(self) -> Score | None:
        """`score` or `cv_score`, whichever applies."""
        if not self.n_scored:
            return None
        if self.is_stream:
            return scores.squared_error(self.output, self.truth)
        return {key: float(value) for key, value in scores.trial_scores(*self._labelled).items()}

    @cached_property
    def intervals(self) -> dict[str, Interval]:
        """95 % confidence intervals of the figures."""
        if not self.n_scored:
            return {}
        if self.is_stream:
            return {"mse": uncertainty.error_interval(self.output, self.truth, 1 / self.times[1])}
        return uncertainty.trial_intervals(*self._labelled)

    @cached_property
    def chance(self) -> Score:
        """What guessing beats 5 % of the time; for squared error, what a constant 0 scores."""
        if not self.figures:
            return {}
        if self.is_stream:
            return {"mse": self.figures["zero_mse"]}
        return uncertainty.trial_chance(*self._labelled)

    @cached_property
    def curves(self) -> Curves | None:
        """Error, SNR and mutual information at each of `times`, for labelled trials."""
        return scores.curves(*self._labelled[:2]) if self.n_scored and not self.is_stream else None


def expect_decoding(value: object) -> None:
    expect(value, Decoding, "Pass the output of bcidash.decode, cross_validate or read_result")
