"""Several runs of one subject as one recording."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from bcidash._trials import Trials
from bcidash.datasets.formats import limits
from bcidash.recording import Recording


def _check(first: Recording, other: Recording) -> None:
    name = first.path.name if first.path else first.name
    for what, mine, theirs, mend in (
        ("sampling rate", f"{other.sfreq:g} Hz", f"{first.sfreq:g} Hz", "Resample one"),
        ("channels", sorted(other.ch_names), sorted(first.ch_names), "Keep the same in each"),
        ("unit", other.paradigm.unit, first.paradigm.unit, "Join runs of one kind"),
        ("kind", _kind(other), _kind(first), "Join runs of one kind"),
    ):
        if mine != theirs:
            if what == "channels":
                mine, theirs = sorted({*mine} - {*theirs}), sorted({*theirs} - {*mine})
            cause = f"it differs from {name} in its {what} ({mine} against {theirs})"
            raise other.error(cause, f"{mend}, or read the files one by one")


def _kind(rec: Recording) -> str:
    start, stop = rec.paradigm.window
    origin = "simulated" if rec.simulated else "real"
    return f"{origin}, " + ("continuous" if rec.continuous else f"trials of {start:g}…{stop:g} s")


def _notes(runs: Sequence[Recording], names: list[str]) -> list[str]:
    """A note that not all runs have names its run."""
    notes = [f"Joined from {', '.join(names)}. No filter or trial reaches from one into the next."]
    for name, run in zip(names, runs, strict=True):
        notes += [n if all(n in r.notes for r in runs) else f"{name}: {n}" for n in run.notes]
        if not len(run.trials) and any(len(other.trials) for other in runs):
            notes.append(f"{name} adds no trials: it has no cues of {' or '.join(run.classes)}.")
    return list(dict.fromkeys(notes))


def join(runs: Sequence[Recording]) -> Recording:
    """The runs end to end, with a boundary between them. They have the same classes."""
    first, names = runs[0], [run.path.name if run.path else run.name for run in runs]
    for other in runs[1:]:
        _check(first, other)
    offsets = np.cumsum([0, *(run.n_samples for run in runs)])
    limits.check_signal(", ".join(names), len(first.ch_names), int(offsets[-1]))
    samples = np.empty((len(first.ch_names), offsets[-1]))
    tables, n_runs = list[Trials](), 0
    for run, start in zip(runs, offsets.tolist(), strict=False):
        rows = run.pick(first.ch_names)
        in_order = isinstance(run.samples, np.ndarray) and run.ch_names == first.ch_names
        stored = np.asarray(run.samples) if in_order else run.samples[rows, :]  # which is a copy
        np.multiply(stored, run.scale, samples[:, start : start + run.n_samples])
        own = run.trials
        # Epochs of different files share no signal, whatever their events say.
        apart = own.cut_at + 1e12 * len(tables)
        tables.append(replace(own, cue=own.cue + start, run=own.run + n_runs, cut_at=apart))
        n_runs += len(np.unique(own.run))
    trials = Trials(*(np.concatenate([getattr(t, c.name) for t in tables]) for c in fields(Trials)))

    def shifted(name: str) -> np.ndarray:
        return np.concatenate([getattr(r, name) + at for r, at in zip(runs, offsets, strict=False)])

    return replace(
        first,
        samples=samples,
        scale=1.0,
        trials=replace(trials, index=np.arange(len(trials))),
        all_classes=tuple(dict.fromkeys(name for run in runs for name in run.all_classes)),
        passband=(max(run.passband[0] for run in runs), min(run.passband[1] for run in runs)),
        gaps=shifted("gaps"),
        breaks=np.union1d(shifted("breaks"), offsets[1:-1]) if first.continuous else first.breaks,
        other_cues=shifted("other_cues"),
        bads=[name for name in first.ch_names if any(name in run.bads for run in runs)],
        notes=_notes(runs, names),
        warnings=tuple(dict.fromkeys(warning for run in runs for warning in run.warnings)),
    )
