"""`Recording`: the one model that readers produce and everything else speaks."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bcidash import _overlaps
from bcidash._electrodes import electrode, electrodes
from bcidash._errors import DataError, expect, unusable
from bcidash._paradigm import Interval, Paradigm
from bcidash._samples import Samples, bridge
from bcidash._trials import Trials

if TYPE_CHECKING:
    import mne

UNLABELLED = "unlabelled"
PARTS = ("train", "test", "all")
#: Electrodes that scatter less than this about a line, on a head of radius 1, span no surface.
_THINNEST_CAP = 0.04


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """One subject's EEG with its trials. Made by `bcidash.read` and `bcidash.from_mne`.

    The attributes listed in docs/reference.md are public; the rest serve the package.
    """

    dataset: str
    subject: str
    paradigm: Paradigm
    sfreq: float
    ch_names: list[str]
    classes: tuple[str, str]
    #: (n_channels, n_samples) as stored, NaN in gaps; times `scale` it is in `paradigm.unit`.
    samples: Samples
    trials: Trials
    #: (n_channels, 2) where each channel sits, NaN if unknown. Bipolar channels have one too.
    sites: np.ndarray
    #: Every class that the file offers; `classes` are two of them.
    all_classes: tuple[str, ...] = ()
    #: What the subject did, where a data set has several tasks.
    task: str = ""
    scale: float = 1.0
    #: The recorded filter's edges in Hz; 0 and infinity where none is known.
    passband: Interval = (0.0, np.inf)
    bipolar: bool = False
    #: False if the file holds separate trials, which are laid end to end.
    continuous: bool = True
    #: (n, 2) start and stop samples at which a good channel has no value.
    gaps: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    #: The first sample of each stretch of a continuous signal that does not follow on the last.
    breaks: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    #: (n, 2) start and stop samples of the cues of other classes, which are no rest either.
    other_cues: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    bads: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: (n_samples,) the true continuous target of an uncued recording, NaN where not scored.
    target: np.ndarray | None = None
    #: Made by bcidash's simulator.
    simulated: bool = False
    #: Made by the organisers' simulator, and left out of their mean.
    artificial: bool = False
    #: The test labels are not the organisers'.
    unofficial: bool = False
    #: The file has known faults, which `read` mends unless told not to.
    faulty: bool = False
    #: It was read with those faults.
    uncorrected: bool = False
    #: Why a score on it is not what it seems.
    warnings: tuple[str, ...] = ()
    path: Path | None = None
    #: Tells this object's cached results from any other's.
    token: str = field(default_factory=lambda: uuid.uuid4().hex, init=False)

    def __repr__(self) -> str:
        return (
            f"<Recording {self.name}: {len(self.ch_names)} channels, {self.sfreq:g} Hz, "
            f"{len(self.rows('train'))} training and {len(self.rows('test'))} test trials>"
        )

    @cached_property
    def raw(self) -> mne.io.BaseRaw:
        """The signal in volts, with cues, gaps and trial boundaries as annotations."""
        from bcidash import _mne

        return _mne.make_raw(self)

    def epochs(self, part: str = "train", *, drop_bad: bool = False) -> mne.BaseEpochs:
        """The trials of `part` ("train", "test" or "all") in file order, cut from `raw`.

        Parameters
        ----------
        part
            Which trials to cut.
        drop_bad
            Leave out those that touch a gap, or that the recorders rejected. Trials that run
            over an end of the recording or of a run are always left out.

        Returns
        -------
        mne.Epochs
            In volts, and not baseline-corrected.

        Examples
        --------
        >>> bcidash.example("ii-4", simulated=True).epochs("test").get_data().shape
        (100, 28, 50)
        """
        from bcidash import _mne

        rows = self.rows(part)
        rows = rows[~(self.touches_gap if drop_bad else self.overruns)[rows]]
        if not rows.size:
            raise self.lacks_trials(part)
        return _mne.make_epochs(self, rows)

    @property
    def positions(self) -> np.ndarray | None:
        """(n_channels, 2), nose towards +y; None if the channels cannot carry a scalp map."""
        sites = self.sites[self.located]
        if self.bipolar or len(sites) < 6:
            return None
        thinnest = np.linalg.eigvalsh(np.cov(sites.T))[0]
        return self.sites if thinnest > _THINNEST_CAP**2 else None

    @property
    def name(self) -> str:
        """What to call the recording in a title."""
        parts = [self.dataset, self.subject, self.task]
        if self.uncorrected:
            parts.append("(uncorrected)")
        if self.simulated:
            parts.append("(simulated)")
        return " ".join(part for part in parts if part)

    @property
    def credit(self) -> str:
        """Who recorded it and what to cite; or that nobody was recorded. Empty for your own."""
        if self.simulated:
            return "Simulated data: nobody was recorded, and no score is a real result."
        citation = self.paradigm.citation and f"Cite: {self.paradigm.citation}"
        return f"{self.paradigm.credit} {citation}".strip()

    @property
    def n_samples(self) -> int:
        return self.samples.shape[1]

    @property
    def duration(self) -> float:
        return self.n_samples / self.sfreq

    @cached_property
    def electrodes(self) -> list[str]:
        """Each channel's 10-5 name, or else its own: what to match two recordings by."""
        return electrodes(self.ch_names)

    @cached_property
    def good(self) -> np.ndarray:
        """Indices of the channels that are not marked bad."""
        return np.flatnonzero([name not in self.bads for name in self.ch_names])

    @cached_property
    def located(self) -> np.ndarray:
        """Indices of the good channels with a known site."""
        return self.good[np.isfinite(self.sites[self.good]).all(axis=1)]

    @cached_property
    def offsets(self) -> np.ndarray:
        """A trial's samples, counted from its cue."""
        first = round(self.paradigm.window[0] * self.sfreq)
        return first + np.arange(self.paradigm.n_times(self.sfreq))

    @property
    def times(self) -> np.ndarray:
        """A trial's samples, in seconds from its cue."""
        return self.offsets / self.sfreq

    @cached_property
    def starts(self) -> np.ndarray:
        """Each trial's first sample."""
        return self.trials.cue + self.offsets[0]

    @property
    def marks(self) -> np.ndarray:
        """Each trial's cue; or its start, if the cue is not part of a separate trial."""
        has_cue = self.continuous or self.offsets[0] <= 0 <= self.offsets[-1]
        return self.trials.cue if has_cue else self.starts

    @cached_property
    def segments(self) -> np.ndarray:
        """(n, 2) start and stop of the unbroken stretches. No filter or window may leave one."""
        breaks = self.breaks
        if not self.continuous:
            breaks = np.arange(0, self.n_samples, len(self.offsets))[1:]
        return np.column_stack([np.r_[0, breaks], np.r_[breaks, self.n_samples]]).astype(int)

    @cached_property
    def bounds(self) -> np.ndarray:
        """(n_trials, 2) start and stop of the segment that holds each trial's mark."""
        return self.segments[np.searchsorted(self.segments[1:, 0], self.marks, side="right")]

    @cached_property
    def overruns(self) -> np.ndarray:
        """For each trial, whether it runs over an end of the recording or of its segment."""
        first, last = self.bounds.T
        return (self.starts < first) | (self.starts + len(self.offsets) > last)

    @cached_property
    def touches_gap(self) -> np.ndarray:
        """For each trial, whether it meets a gap, overruns or was rejected, and so is not used."""
        begun = np.searchsorted(self.gaps[:, 0], self.starts + len(self.offsets))
        ended = np.searchsorted(self.gaps[:, 1], self.starts, side="right")
        return (begun > ended) | self.overruns | self.trials.rejected

    @cached_property
    def overlaps(self) -> np.ndarray:
        """(n_pairs, 2) rows of `trials`, the lower first, that share signal by time or content."""
        length, channel = len(self.offsets), self.good[[len(self.good) // 2]]
        onsets = self.trials.cue.astype(float) if self.continuous else self.trials.cut_at
        signal = [self.data(s, s + length, channel, dtype=float)[0] for s in self.starts]
        found = _overlaps.by_content(np.reshape(signal, (-1, length)), self.sfreq)
        pairs = np.vstack([_overlaps.by_time(onsets, length), found])
        if not self.continuous:  # joined Epochs have events that hide their overlaps
            picks = self.good[_overlaps.spread(len(self.good))]
            trials = (self.data(start, start + length, picks) for start in self.starts)
            pairs = _overlaps.by_resemblance(trials, self.sfreq, pairs)
        return np.unique(np.sort(pairs, axis=1), axis=0)

    def rows(self, part: str) -> np.ndarray:
        """Row numbers in `trials` of "train", "test" or "all"."""
        if part not in PARTS:
            raise self.error(f"it has no part {part!r}", f"Use one of {', '.join(PARTS)}")
        return np.flatnonzero((self.trials.is_test == (part == "test")) | (part == "all"))

    def class_name(self, label: int) -> str:
        return UNLABELLED if label == 0 else self.classes[int(label > 0)]

    def pick(self, channels: Sequence[str]) -> np.ndarray:
        """Indices of channels, by their own name or any spelling of their electrode's."""
        rows = {
            name: i for names in (self.electrodes, self.ch_names) for i, name in enumerate(names)
        }
        picks = []
        for name in channels:
            key = name if name in rows else electrode(str(name))
            if key not in rows:
                mend = f"Use one of {', '.join(self.ch_names)}"
                raise self.error(f"it has no channel {name!r}", mend)
            picks.append(rows[key])
        return np.array(picks, int)

    def data(
        self,
        start: int,
        stop: int,
        picks: np.ndarray | None = None,
        *,
        fill: Callable[[np.ndarray], None] | None = bridge,
        dtype: Any = np.float32,
    ) -> np.ndarray:
        """A copy of samples `start:stop` in `paradigm.unit`, (n_picks, stop - start).

        Gaps and samples outside the recording are NaN until `fill` mends them in place.
        """
        picks = np.arange(len(self.ch_names)) if picks is None else picks
        first, last = (min(max(int(i), 0), self.n_samples) for i in (start, stop))
        out = np.empty((len(picks), stop - start), dtype)
        whole = (first, last) == (start, stop)
        if not whole:
            out[:] = np.nan
        if last > first:
            inside = out[:, first - start : last - start]
            inside[:] = self.samples[picks, first:last]
            inside *= self.scale
        if fill and (self.samples.dtype.kind == "f" or not whole):
            fill(out)
        return out

    def blinded(self) -> Recording:
        """This recording as a competitor had it: without test labels or target."""
        trials = replace(self.trials, label=np.where(self.trials.is_test, 0, self.trials.label))
        if self.target is not None:  # its trials were read off the target
            trials = trials[~trials.is_test]
        return replace(self, trials=trials, target=None)

    def error(self, cause: str, mend: str) -> DataError:
        return unusable(self.path.name if self.path else self.name, cause, mend)

    def lacks_trials(self, part: str) -> DataError:
        if len(self.trials):
            return self.error(f"it has no usable trials in part {part!r}", "Use part 'all'")
        return self.error(
            "it has no cues, so there are no trials",
            "Put its true labels beside it, or use a recording with cues",
        )


def expect_recording(value: object) -> None:
    expect(value, Recording, "Pass a recording from bcidash.read or bcidash.from_mne")
