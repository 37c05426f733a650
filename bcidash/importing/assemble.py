"""The last step of every way in: checking a signal, and making a `Recording` of it."""

from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from bcidash.core.errors import plural, some, unusable
from bcidash.core.paradigm import Interval, Paradigm
from bcidash.core.provenance import Provenance
from bcidash.core.recording import CUSTOM, UNLABELLED, Recording
from bcidash.core.trials import Trials
from bcidash.formats.content import Content
from bcidash.formats.limits import check_sfreq
from bcidash.formats.source import Source
from bcidash.importing import amplitude, channel_roles
from bcidash.importing.gaps import find_gaps
from bcidash.importing.positions import standard_sites
from bcidash.importing.simulated import SIMULATED_LIST, SIMULATED_TAG, is_simulated  # noqa: F401


@dataclass(frozen=True)
class Description:
    """Whose recording it is, and what is known of its origin. See `Recording` for the fields."""

    dataset: str = CUSTOM
    subject: str = ""
    person: str = ""
    session: str = ""
    task: str = ""
    bipolar: bool = False
    maybe_zero_phase: bool = False
    provenance: Provenance = field(default_factory=Provenance)


@dataclass(frozen=True)
class Design:
    """The classes of an experiment and its trials in the signal. See `Recording` for the fields."""

    paradigm: Paradigm
    classes: tuple[str, ...]
    all_classes: tuple[str, ...]
    trials: Trials
    continuous: bool = True
    breaks: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    other_cues: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))


def assemble(
    origin: Source | str, content: Content, design: Design, description: Description
) -> Recording:
    """Build a `Recording`: keep the EEG, find bad channels and gaps, and note what is unusual.

    `origin` is the file, or a name for error messages.
    """
    _check(origin, content, design)
    content = channel_roles.with_unique_names(content, origin)
    content = channel_roles.only_eeg(content, origin)
    sites = standard_sites(content.ch_names) if content.sites is None else content.sites
    unknown = _unknown_channels(content, sites)
    bad, gaps = _bad_channels_and_gaps(origin, content, design, unknown)
    scale = _checked_scale(content, ~bad, design.paradigm)
    provenance = description.provenance
    if content.simulated or (isinstance(origin, Source) and is_simulated(origin)):
        provenance = replace(provenance, simulated=True, artificial=False)
    rec = Recording(
        dataset=description.dataset,
        subject=description.subject,
        person=description.person,
        session=description.session,
        task=description.task,
        bipolar=description.bipolar,
        maybe_zero_phase=description.maybe_zero_phase,
        provenance=provenance,
        paradigm=replace(design.paradigm, fmax=min(design.paradigm.fmax, 0.4 * content.sfreq)),
        classes=design.classes,
        all_classes=design.all_classes,
        trials=design.trials,
        continuous=design.continuous,
        breaks=design.breaks,
        other_cues=design.other_cues,
        samples=content.samples,
        sfreq=content.sfreq,
        ch_names=content.ch_names,
        passband=content.passband,
        sites=sites,
        scale=scale,
        gaps=gaps,
        bads=list(compress(content.ch_names, bad)),
        path=origin.location if isinstance(origin, Source) else None,
    )
    notes = [*content.notes, *_filter_notes(rec.passband), *_trial_notes(rec), *_site_notes(rec)]
    if rec.simulated:
        notes.insert(0, "Simulated data: no person was recorded, and no score is a real result.")
    return with_warnings(replace(rec, notes=notes), *content.warnings, *rec.run_warnings())


def with_warnings(rec: Recording, *warnings: str) -> Recording:
    """Return the recording with more warnings. Each is among its notes too."""
    return replace(
        rec,
        notes=list(dict.fromkeys([*rec.notes, *warnings])),
        warnings=tuple(dict.fromkeys([*rec.warnings, *warnings])),
    )


def _check(origin: object, content: Content, design: Design) -> None:
    check_sfreq(origin, content.sfreq)
    classes = design.classes
    if len(classes) < 2 or len(set(classes) - {UNLABELLED, ""}) < len(classes):
        remedy = f"Give at least two classes different names, none of them {UNLABELLED!r}"
        raise unusable(origin, f"its classes are {list(classes)}", remedy)
    if content.samples.shape[1] < content.sfreq / 4:
        raise unusable(origin, "its signal is empty or cut short", "Download or copy it again")


def _bad_channels_and_gaps(
    origin: object, content: Content, design: Design, unknown: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return a mask of the channels that are not to be used, and the gaps in the others."""
    names = content.ch_names
    marked = np.isin(names, content.bads)
    if marked.all():
        remedy = "Mark at least one as good, in info['bads'] or channels.tsv"
        raise unusable(origin, "all its EEG channels are marked bad", remedy)
    n_times = None if design.continuous else design.paradigm.n_times(content.sfreq)
    dead, gaps = find_gaps(content.samples, marked | unknown, content.sfreq, n_times)
    bad = marked | unknown | dead
    if bad.all():
        cause = "all its channels are flat or mostly missing"
        raise unusable(origin, cause, "Copy it again, or crop it to the part that has a signal")
    if marked.any():
        content.notes.append(f"Already marked as bad: {', '.join(compress(names, marked))}.")
    if (dead & ~marked).any():
        flat = ", ".join(compress(names, dead & ~marked))
        content.notes.append(f"Marked as bad, because they are flat or mostly missing: {flat}.")
    return bad, gaps


def _unknown_channels(content: Content, sites: np.ndarray) -> np.ndarray:
    """Return a mask of the channels to leave out because they are not part of the cap.

    If they outnumber the others they are probably EEG after all, and only get a warning.
    """
    good = ~np.isin(content.ch_names, content.bads)
    strangers = channel_roles.strangers_to_the_cap(content.ch_names, sites, good)
    remedy = "If they are EEG, give them their electrodes' names (ch_names=) or positions in MNE."
    if 2 * len(strangers) > good.sum():
        content.warnings.append(
            f"Some channels have no known position on the scalp: {some(strangers, 20)}. They are "
            "used as EEG. If one records something else, such as movement, scores can be too high."
        )
        return np.zeros(len(good), bool)
    if strangers:
        content.notes.append(
            "Marked as bad, because they have no known position on the scalp and may not be EEG: "
            f"{', '.join(strangers)}. {remedy}"
        )
    return np.isin(content.ch_names, strangers)


def _checked_scale(content: Content, good: np.ndarray, paradigm: Paradigm) -> float:
    """Return the content's scale, corrected if its unit is wrong by a factor of a million."""
    amplitudes = amplitude.sample_amplitudes(content.samples, np.flatnonzero(good), content.sfreq)
    amplitudes = content.scale * amplitudes
    if warning := amplitude.mixed_units_warning(amplitudes):
        content.warnings.append(warning)
    if paradigm.unit != "µV":
        return content.scale
    return content.scale * amplitude.unit_factor(amplitudes, content.notes)


def _filter_notes(passband: Interval) -> list[str]:
    low, high = passband
    edges = [f"high-pass {low:g} Hz"] if low else []
    edges += [f"low-pass {high:g} Hz"] if np.isfinite(high) else []
    return [f"The signal has been filtered ({', '.join(edges)})."] if edges else []


def _trial_notes(rec: Recording) -> list[str]:
    """Return notes on the gaps, and on the trials that cannot be used."""
    notes = []
    rejected = rec.trials.rejected
    outside = (rec.starts < 0) | (rec.starts + len(rec.offsets) > rec.n_samples)
    if len(rec.gaps):
        n_touched = (rec.unusable & ~rec.overruns & ~rejected).sum()
        notes.append(
            f"The signal has {plural(len(rec.gaps), 'gap')} of {np.diff(rec.gaps).sum()} samples "
            "in all (run breaks, saturation, BAD annotations, flat or missing signal). Gaps are "
            "bridged by straight lines and annotated BAD_gap. Averages leave out every trial that "
            f"touches one: {plural(n_touched, 'trial')} here."
        )
    for which, what, where in (
        (outside, "run past an end of the recording", "Epochs and averages"),
        (rec.overruns & ~outside, "run over a boundary", "Epochs and averages"),
        (rejected, "were rejected as artefacts", "averages and training"),
    ):
        if which.any():
            numbers = some([str(index + 1) for index in rec.trials.index[which]], 10)
            noun = "trial" if which.sum() == 1 else "trials"
            notes.append(f"Trials that {what} ({noun} {numbers}) are left out of {where}.")
    return notes


def _site_notes(rec: Recording) -> list[str]:
    unplaced = ", ".join(rec.ch_names[i] for i in np.setdiff1d(rec.good, rec.located))
    if not unplaced:
        return []
    return [f"Left out of scalp maps, because their positions are not known: {unplaced}."]
