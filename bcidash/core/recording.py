"""`Recording`: the one model that readers produce and everything else speaks."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bcidash.core.electrodes import electrode, electrodes
from bcidash.core.errors import DataError, argument_error, expect_type, listed, unusable
from bcidash.core.paradigm import UNFILTERED, Interval, Paradigm
from bcidash.core.provenance import Provenance
from bcidash.core.raw_edits import RawSnapshot
from bcidash.core.samples import Samples, bridge
from bcidash.core.trials import UNKNOWN, Trials, signs_of

if TYPE_CHECKING:
    import mne

#: The data set of every recording that belongs to no other.
CUSTOM = "custom"
UNLABELLED = "unlabelled"
PARTS = ("train", "test", "all")
#: Electrodes that scatter less than this about a line, on a head of radius 1, span no surface.
_THINNEST_CAP = 0.04


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """One subject's EEG with its trials. Made by `read`, `from_mne` and `from_arrays`.

    The attributes listed in docs/reference.md are public; the rest serve the package.
    """

    dataset: str
    subject: str
    paradigm: Paradigm
    sfreq: float
    ch_names: list[str]
    classes: tuple[str, ...]
    #: (n_channels, n_samples) as stored, NaN in gaps; times `scale` it is in `paradigm.unit`.
    samples: Samples
    trials: Trials
    #: (n_channels, 2) where each channel sits, NaN if unknown. Bipolar channels have one too.
    sites: np.ndarray
    #: Every class that the file offers; `classes` are some of them.
    all_classes: tuple[str, ...] = ()
    #: The same for all recordings of one person in a data set; empty if nothing says who it is.
    person: str = ""
    #: The session, where a person has several.
    session: str = ""
    #: What the subject did, where a data set has several tasks.
    task: str = ""
    scale: float = 1.0
    #: The recorded filter's edges in Hz; 0 and infinity where none is known.
    passband: Interval = UNFILTERED
    #: The signal may have been filtered forwards and backwards, so no output on it is causal.
    maybe_zero_phase: bool = False
    bipolar: bool = False
    #: False if the file holds separate trials, which are laid end to end.
    continuous: bool = True
    #: (n, 2) start and stop samples at which a good channel has no value.
    gaps: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    #: The first sample after each interruption of a continuous signal, such as a new run.
    breaks: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    #: (n, 2) start and stop samples of the tasks of other classes, which are not rest either.
    other_cues: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    bads: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: (n_samples,) the true continuous target of an uncued recording, NaN where not scored.
    target: np.ndarray | None = None
    provenance: Provenance = field(default_factory=Provenance)
    #: The names of the channels that `bcidash.clean` removed.
    excluded_channels: tuple[str, ...] = ()
    #: Why results on it may mislead. Analyses report `current_warnings()`.
    warnings: tuple[str, ...] = ()
    path: Path | None = None
    #: The key of this object's cached results.
    token: str = field(default_factory=lambda: uuid.uuid4().hex, init=False)

    def __repr__(self) -> str:
        return (
            f"<Recording {self.name}: {len(self.ch_names)} channels, {self.sfreq:g} Hz, "
            f"{len(self.rows('train'))} training and {len(self.rows('test'))} test trials>"
        )

    @cached_property
    def raw(self) -> mne.io.BaseRaw:
        """The signal in volts, with cues, gaps and trial boundaries as annotations."""
        from bcidash.core import to_mne

        raw = to_mne.make_raw(self)
        vars(self)["_raw_snapshot"] = RawSnapshot(raw)
        return raw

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
        from bcidash.core import to_mne

        rows = self.rows(part)
        rows = rows[~(self.unusable if drop_bad else self.overruns)[rows]]
        rows = rows[~self.trials.excluded[rows]]
        if not rows.size:
            raise self.lacks_trials(part)
        return to_mne.make_epochs(self, rows)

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
        session = self.session and f"session {self.session}"
        parts = [self.dataset, self.subject, session, self.task]
        if self.provenance.uncorrected:
            parts.append("(uncorrected)")
        if self.simulated:
            parts.append("(simulated)")
        return " ".join(part for part in parts if part)

    @property
    def file_name(self) -> str:
        """What to call the recording in an error: its file's name, if it has a file."""
        return self.path.name if self.path else self.name

    @property
    def credit(self) -> str:
        """Who recorded it and what to cite; or that nobody was recorded. Empty for your own."""
        if self.simulated:
            return "Simulated data: nobody was recorded, and no score is a real result."
        citation = self.paradigm.citation and f"Cite: {self.paradigm.citation}"
        return f"{self.paradigm.credit} {citation}".strip()

    @property
    def simulated(self) -> bool:
        """Whether bcidash's simulator made the signal."""
        return self.provenance.simulated

    @property
    def signs(self) -> np.ndarray:
        """Each trial's class as −1 for the first, +1 for the second and 0 if unknown."""
        self.require_two_classes("This analysis")
        return signs_of(self.trials.label)

    @cached_property
    def trial_indices(self) -> np.ndarray:
        """Each trial's 0-based index in the file; a separate test half comes last."""
        index = self.trials.index
        if len(np.unique(index)) == len(index):
            return index
        is_test = self.trials.is_test
        return index + is_test * (index[~is_test].max() + 1)

    @property
    def n_samples(self) -> int:
        return self.samples.shape[1]

    @property
    def duration(self) -> float:
        """The length of the signal in seconds."""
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
    def unusable(self) -> np.ndarray:
        """For each trial, whether it meets a gap, overruns or was rejected or excluded."""
        begun = np.searchsorted(self.gaps[:, 0], self.starts + len(self.offsets))
        ended = np.searchsorted(self.gaps[:, 1], self.starts, side="right")
        return (begun > ended) | self.overruns | self.trials.rejected | self.trials.excluded

    def current_warnings(self) -> tuple[str, ...]:
        """Return `warnings`, and one more if `raw` has been edited, which no analysis follows."""
        snapshot = vars(self).get("_raw_snapshot")
        edited = snapshot.warnings(self.raw, self) if snapshot else []
        return tuple(dict.fromkeys([*self.warnings, *edited]))

    def run_warnings(self) -> list[str]:
        """Return a warning if two classes never share a run, so that the run reveals the class."""
        trials = self.trials
        runs = {
            name: set(trials.run[trials.label == index].tolist())
            for index, name in enumerate(self.classes)
        }
        apart = [
            f"{first} and {second}"
            for first, second in combinations(runs, 2)
            if runs[first] and runs[second] and not runs[first] & runs[second]
        ]
        if not apart:
            return []
        return [
            f"Some classes never occur in the same run ({'; '.join(apart[:6])}). Any difference "
            "between runs, such as drift or fatigue, then looks like a difference between these "
            "classes, and scores can be too high."
        ]

    def rows(self, part: str) -> np.ndarray:
        """Return the row numbers in `trials` of "train", "test" or "all"."""
        if part not in PARTS:
            raise argument_error("part", '"train", "test" or "all"', part)
        return np.flatnonzero((self.trials.is_test == (part == "test")) | (part == "all"))

    def class_name(self, label: int) -> str:
        """Return the name of the class with this index."""
        return UNLABELLED if label == UNKNOWN else self.classes[label]

    def require_two_classes(self, what: str) -> None:
        """Refuse more than two classes for `what`, which is a contrast by nature."""
        if len(self.classes) > 2:
            first, second = self.classes[:2]
            raise DataError(
                f"{what} compares two classes, but {self.name} has {len(self.classes)} "
                f"({', '.join(self.classes)}). Choose two with rec.pair({first!r}, {second!r})."
            )

    def pair(self, first: str, second: str) -> Recording:
        """Return a recording with the trials of two of the classes, in this order.

        Examples
        --------
        >>> bcidash.example("ii-3", simulated=True).pair("right", "left").classes
        ('right', 'left')
        """
        names = (str(first), str(second))
        if names[0] == names[1] or not set(names) <= set(self.classes):
            raise DataError(
                f"`pair` needs two different classes out of {listed(self.classes)}, "
                f"not {first!r} and {second!r}."
            )
        if names == self.classes:
            return self
        trials = self.trials
        label = np.full(len(trials), UNKNOWN)
        for index, name in enumerate(names):
            label[trials.label == self.classes.index(name)] = index
        is_kept = (label != UNKNOWN) | (trials.label == UNKNOWN)
        others = trials[~is_kept]
        stops = others.cue + np.rint(others.duration * self.sfreq).astype(int)
        paired = replace(
            self,
            classes=names,
            trials=replace(trials, label=label)[is_kept],
            other_cues=np.vstack([self.other_cues, np.column_stack([others.cue, stops])]),
            target=None if self.target is None else -self.target,
        )
        outdated = self.run_warnings()
        added = paired.run_warnings()
        return replace(
            paired,
            notes=[note for note in self.notes if note not in outdated] + added,
            warnings=(*(one for one in self.current_warnings() if one not in outdated), *added),
        )

    def pick(self, channels: Sequence[str]) -> np.ndarray:
        """Return the indices of channels, by their own name or by their electrode's."""
        rows = {
            name: i for names in (self.electrodes, self.ch_names) for i, name in enumerate(names)
        }
        picks = []
        for name in channels:
            key = name if name in rows else electrode(str(name))
            if key not in rows:
                raise DataError(
                    f"{self.name} has no channel {name!r}. Use one of {', '.join(self.ch_names)}."
                )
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
        """Return a copy of samples `start:stop` in `paradigm.unit`, (n_picks, stop - start).

        Gaps and samples outside the recording are NaN until `fill` replaces them in place.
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
        """Return this recording as a competitor had it: without test labels or target."""
        trials = replace(
            self.trials, label=np.where(self.trials.is_test, UNKNOWN, self.trials.label)
        )
        if self.target is not None:  # its trials were read off the target
            trials = trials[~trials.is_test]
        return replace(self, trials=trials, target=None, warnings=self.current_warnings())

    def error(self, cause: str, remedy: str) -> DataError:
        """Return an error about this recording."""
        return unusable(self.file_name, cause, remedy)

    def lacks_trials(self, part: str) -> DataError:
        """Return the error for a part without usable trials."""
        if len(self.trials) and part == "all":
            return self.error("it has no usable trials", "Its notes say why they are left out")
        if len(self.trials):
            return self.error(f"it has no usable trials in part {part!r}", "Use part 'all'")
        return self.error(
            "it has no cues, so there are no trials",
            "Put its true labels beside it, or use a recording with cues",
        )


def expect_recording(value: object, name: str = "rec") -> None:
    """Raise an error about the argument `name` unless it is a `Recording`."""
    hint = "Make one with bcidash.read, bcidash.from_mne or bcidash.from_arrays"
    expect_type(name, value, Recording, "a Recording", hint)
