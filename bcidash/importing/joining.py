"""Several runs of one subject as one recording."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace

import numpy as np

from bcidash.core.errors import listed, some
from bcidash.core.recording import Recording
from bcidash.core.samples import same_rate
from bcidash.core.trials import Trials
from bcidash.formats import limits
from bcidash.formats.content import named
from bcidash.formats.graz_codes import GRAZ_CLASSES
from bcidash.importing import events
from bcidash.importing.assemble import with_warnings
from bcidash.importing.matching import check_matches, no_such_class
from bcidash.importing.request import ALL, Request

#: Added to `Trials.cut_at` for each file, because epochs of different files share no signal.
_FAR_APART = 1e12


def read_and_join(readers: Sequence[Callable[[Request], Recording]], request: Request) -> Recording:
    """Read each run with the same classes and trial window, and join them.

    A run need not have all classes. Which there are is known only once all runs have been read,
    so a run that came out differently is read again.
    """
    request = replace(request, partial=True)
    runs = [read(request) for read in readers]
    classes = _common_classes(runs, request)
    tmin, tmax = runs[0].paradigm.window
    again = replace(request, tmin=tmin, tmax=tmax)
    if not isinstance(request.classes, Mapping):
        again = replace(again, classes=classes)
    for i, run in enumerate(runs):
        if run.classes != classes or (run.continuous and run.paradigm.window != (tmin, tmax)):
            runs[i] = readers[i](again)
    return join(runs)


def _common_classes(runs: Sequence[Recording], request: Request) -> tuple[str, ...]:
    """Return the classes of the joined recording."""
    offered = _distinct(name for run in runs for name in run.all_classes)
    if request.classes == ALL:
        present = _distinct(name for run in runs for name in run.classes if name in offered)
        if len(present) >= 2:
            return tuple(sorted(present, key=events.is_rest))
    for run in runs:
        if set(range(len(run.classes))) <= set(run.trials.label.tolist()):
            return run.classes
    if request.classes is None or request.classes == ALL:
        return _distinct([*offered, *runs[0].classes])[:2]
    origin = f"the recording joined from {listed(run.file_name for run in runs)}"
    if isinstance(request.classes, Mapping):
        for name, code in request.classes.items():
            if name not in offered:
                raise no_such_class(origin, code, offered)
        return tuple(request.classes)
    graz = {name: code for code, name in GRAZ_CLASSES.items()}
    codes = {name: graz.get(name, named(0, name).code) for name in offered}
    return tuple(name for name, _ in check_matches(origin, request.classes, codes))


def join(runs: Sequence[Recording]) -> Recording:
    """Return the runs end to end, with a boundary between them. They have the same classes."""
    first = runs[0]
    for other in runs[1:]:
        _check_alike(first, other)
    starts = np.cumsum([0, *(run.n_samples for run in runs[:-1])]).tolist()
    placed = list(zip(runs, starts, strict=True))
    breaks = np.union1d(np.concatenate([run.breaks + at for run, at in placed]), starts[1:])
    offered = _distinct(name for run in runs for name in run.all_classes)
    inherited = [
        warning for run in runs for warning in run.warnings if warning not in run.run_warnings()
    ]
    joined = replace(
        first,
        session=" + ".join(_distinct(run.session for run in runs if run.session)),
        task=" + ".join(_distinct(run.task for run in runs if run.task)),
        samples=_joined_samples(placed),
        scale=1.0,
        trials=_joined_trials(placed),
        all_classes=tuple(sorted(offered, key=events.is_rest)),
        passband=(max(run.passband[0] for run in runs), min(run.passband[1] for run in runs)),
        maybe_zero_phase=any(run.maybe_zero_phase for run in runs),
        gaps=np.concatenate([run.gaps + at for run, at in placed]),
        breaks=breaks if first.continuous else first.breaks,
        other_cues=np.concatenate([run.other_cues + at for run, at in placed]),
        bads=[name for name in first.ch_names if any(name in run.bads for run in runs)],
        notes=_joined_notes(runs),
        warnings=_distinct(inherited),
    )
    if joined.task != first.task:
        title = f"{first.paradigm.title.partition(':')[0]}: several tasks"
        joined = replace(joined, paradigm=replace(first.paradigm, title=title))
    return with_warnings(joined, *joined.run_warnings())


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def _check_alike(first: Recording, other: Recording) -> None:
    """Refuse a run that cannot be joined to the first."""

    def refuse(what: str, its: object, firsts: object, remedy: str) -> Exception:
        cause = f"it differs from {first.file_name} in its {what} ({its} against {firsts})"
        return other.error(cause, f"{remedy}, or read the files one by one")

    if not same_rate(first.sfreq, other.sfreq):
        raise refuse("sampling rate", f"{other.sfreq:g} Hz", f"{first.sfreq:g} Hz", "Resample one")
    extra = sorted(set(other.ch_names) - set(first.ch_names))
    missing = sorted(set(first.ch_names) - set(other.ch_names))
    if extra or missing:
        raise refuse("channels", extra, missing, "Keep the same channels in each")
    if other.paradigm.unit != first.paradigm.unit:
        raise refuse("unit", other.paradigm.unit, first.paradigm.unit, "Join runs of one kind")
    same_trials = first.continuous or np.array_equal(other.offsets, first.offsets)
    if (other.simulated, other.continuous) != (
        first.simulated,
        first.continuous,
    ) or not same_trials:
        raise refuse("kind", _kind(other), _kind(first), "Join runs of one kind")


def _kind(rec: Recording) -> str:
    start, stop = rec.paradigm.window
    origin = "simulated" if rec.simulated else "real"
    return f"{origin}, " + ("continuous" if rec.continuous else f"trials of {start:g}…{stop:g} s")


def _joined_samples(placed: list[tuple[Recording, int]]) -> np.ndarray:
    """Return the scaled signal of all runs, with the channels in the order of the first."""
    names = placed[0][0].ch_names
    n_samples = sum(run.n_samples for run, _ in placed)
    limits.check_signal(", ".join(run.file_name for run, _ in placed), len(names), n_samples)
    samples = np.empty((len(names), n_samples))
    for run, start in placed:
        if isinstance(run.samples, np.ndarray) and run.ch_names == names:
            stored = run.samples  # picking its rows would copy it
        else:
            stored = run.samples[run.pick(names), :]
        np.multiply(stored, run.scale, out=samples[:, start : start + run.n_samples])
    return samples


def _joined_trials(placed: list[tuple[Recording, int]]) -> Trials:
    tables = []
    n_runs = 0
    for number, (run, start) in enumerate(placed):
        own = run.trials
        cut_at = own.cut_at + _FAR_APART * number
        tables.append(replace(own, cue=own.cue + start, run=own.run + n_runs, cut_at=cut_at))
        n_runs += len(np.unique(own.run))
    columns = {
        column.name: np.concatenate([getattr(table, column.name) for table in tables])
        for column in fields(Trials)
    }
    trials = Trials(**columns)
    return replace(trials, index=np.arange(len(trials)))


def _joined_notes(runs: Sequence[Recording]) -> list[str]:
    """Return the notes of all runs. One that not all runs have is prefixed with its files."""
    first = runs[0]
    names = some([run.file_name for run in runs], 12)
    notes = [f"Joined from {names}. No filter or trial reaches from one run into the next."]
    rates = [run.sfreq for run in runs]
    if min(rates) != max(rates):
        notes.append(
            f"The sampling rates of the runs differ slightly ({min(rates):.7g} to "
            f"{max(rates):.7g} Hz). All are treated as {first.sfreq:.7g} Hz, and every cue stays "
            "on its sample."
        )
    tasks = _distinct(run.task for run in runs if run.task)
    if len(tasks) > 1:
        notes.append(
            f"The runs are of different tasks ({listed(tasks)}). Classes of the same name are "
            "pooled."
        )
    files_by_note: dict[str, list[str]] = {}
    for run in runs:
        for note in _distinct(run.notes):
            if note not in run.run_warnings():
                files_by_note.setdefault(note, []).append(run.file_name)
    for note, files in files_by_note.items():
        notes.append(note if len(files) == len(runs) else f"{some(files)}: {note}")
    empty = [run.file_name for run in runs if not len(run.trials)]
    if 0 < len(empty) < len(runs):
        verb = "adds" if len(empty) == 1 else "add"
        notes.append(f"{some(empty)} {verb} no trials of {' or '.join(first.classes)}.")
    return notes
