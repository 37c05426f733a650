"""From an item and the page's settings to the recording that the views analyse."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from bcidash.cleaning import clean
from bcidash.core.errors import DataError
from bcidash.core.recording import Recording
from bcidash.formats.errors import MissingInformationError
from bcidash.importing.request import Request
from bcidash.widgets._library import Item


@dataclass(frozen=True)
class ReadFile:
    """A recording as it was read, before anything is excluded."""

    rec: Recording
    #: How it was read: the page's settings, as far as they apply to this file.
    request: Request
    #: Why one of the settings could not be used.
    problem: str = ""


def read_completed(item: Item, request: Request) -> ReadFile:
    """Read a file, using the page's rate and channel names only if the file lacks its own.

    The settings stay while the user moves through a folder, so they must not override what
    another file states.
    """
    if not item.is_file:
        return ReadFile(item.read(request), request)
    unaided = replace(request, sfreq=item.request.sfreq, ch_names=item.request.ch_names)
    try:
        rec = item.read(unaided)
    except MissingInformationError:
        if request.sfreq is None:
            raise
        unaided = replace(unaided, sfreq=request.sfreq)
        rec = item.read(unaided)
    named = replace(unaided, ch_names=request.ch_names)
    if named == unaided or not takes_channel_names(rec, unaided):
        return ReadFile(rec, unaided)
    try:
        return ReadFile(item.read(named), named)
    except DataError as error:
        return ReadFile(rec, unaided, f"The channel names were not used. {error}")


def takes_channel_names(rec: Recording, request: Request) -> bool:
    """Return whether the user may name the channels: the file names no known electrode."""
    return request.ch_names is not None or not len(rec.located)


def read_leniently(item: Item, request: Request) -> ReadFile:
    """Read a file. If the page's classes or trial do not suit it, use the file's own."""
    own_classes = replace(request, classes=item.request.classes)
    own_trial = replace(own_classes, tmin=item.request.tmin, tmax=item.request.tmax)
    candidates = [request, own_classes, own_trial]
    if isinstance(request.classes, Mapping) and request.classes != item.request.classes:
        # In a link, "cue:1" may be the whole name of a class in the file. That meaning comes first.
        whole_names = [f"{name}:{code}" for name, code in request.classes.items()]
        candidates.insert(0, replace(request, classes=whole_names))
    *attempts, last_attempt = dict.fromkeys(candidates)
    for attempt in attempts:
        try:
            return read_completed(item, attempt)
        except DataError:
            continue
    return read_completed(item, last_attempt)


@dataclass(frozen=True)
class CleaningPlan:
    """What to exclude: first what the user has listed, then what the automatic rule finds."""

    channels: tuple[str, ...] = ()
    #: Values of `rec.trial_indices`.
    trials: tuple[int, ...] = ()
    automatic: bool = False

    @property
    def has_lists(self) -> bool:
        return bool(self.channels or self.trials)

    def within(self, rec: Recording) -> "CleaningPlan":
        """Return the plan without the channels and trials that the recording does not have."""
        indices = set(rec.trial_indices.tolist())
        channels = tuple(name for name in self.channels if name in rec.ch_names)
        trials = tuple(index for index in self.trials if index in indices)
        return CleaningPlan(channels, trials, self.automatic)

    def _calls(self) -> Iterator[dict[str, list]]:
        """Yield the keyword arguments of each call of `clean`."""
        if self.has_lists:
            yield {"bad_channels": list(self.channels), "bad_trials": list(self.trials)}
        if self.automatic:
            yield {}

    def apply(self, rec: Recording) -> Recording:
        for keywords in self._calls():
            rec = clean(rec, **keywords)
        return rec

    def code(self, expression: str) -> str:
        """Write `apply` as code, for the recording that `expression` gives."""
        for keywords in self._calls():
            arguments = [expression, *(f"{name}={value!r}" for name, value in keywords.items())]
            expression = f"bcidash.clean({', '.join(arguments)})"
        return expression


@dataclass(frozen=True)
class Reading:
    """A file and its cleaned recording."""

    file: ReadFile
    rec: Recording
    #: The plan that was carried out.
    plan: CleaningPlan
    #: Why the plan that was asked for could not be.
    problem: str = ""
    _pairs: dict[tuple[str, ...], Recording] = field(default_factory=dict)

    @classmethod
    def of(cls, file: ReadFile, plan: CleaningPlan) -> "Reading":
        plan = plan.within(file.rec)
        try:
            return cls(file, plan.apply(file.rec), plan)
        except DataError as error:
            return cls(file, file.rec, CleaningPlan(), str(error))

    @property
    def bad_channels(self) -> tuple[str, ...]:
        """The channels that this page excludes."""
        return tuple(name for name in self.file.rec.ch_names if name not in self.rec.ch_names)

    @property
    def bad_trials(self) -> tuple[int, ...]:
        """The indices of the trials that this page excludes."""
        is_new = self.rec.trials.excluded & ~self.file.rec.trials.excluded
        return tuple(self.rec.trial_indices[is_new].tolist())

    def pair(self, classes: tuple[str, ...]) -> Recording:
        """Return `rec.pair(*classes)`, as the same object each time, so that caches find it."""
        if classes not in self._pairs:
            self._pairs[classes] = self.rec.pair(*classes)
        return self._pairs[classes]
