"""The checks and notes that every reader applies on the way to a `Recording`."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from bcidash._errors import DataError, unusable
from bcidash._paradigm import Paradigm
from bcidash._trials import Trials
from bcidash.datasets import channels
from bcidash.datasets.base import CUSTOM
from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source
from bcidash.datasets.positions import standard_sites
from bcidash.datasets.survey import survey
from bcidash.recording import UNLABELLED, Recording

#: Stands in the header of each binary file that the simulator writes.
SIMULATED_TAG = "simulated by bcidash"
#: Text files have no header, so this file beside them lists their names and sizes.
SIMULATED_LIST = "SIMULATED.txt"


def is_simulated(source: Source) -> bool:
    if SIMULATED_TAG.encode() in source.head(256):
        return True
    try:
        listing = source.beside(SIMULATED_LIST) if source.format() == "text" else None
    except DataError:  # a data set's own format
        return False
    entry = f"{source.name}\t{source.size}".encode()
    return listing is not None and entry in listing.head(limits.HEADER_TEXT_BYTES).splitlines()


def check_markers(
    origin: object, cue: np.ndarray, n_labels: int, n_samples: float = np.inf
) -> None:
    """Refuse a list of 0-based samples that cannot be this signal's."""
    if len(cue) != n_labels:
        cause = f"it has {len(cue)} markers but {n_labels} labels"
        raise unusable(origin, cause, "Give each marker one label")
    if len(cue) > limits.EVENTS:
        raise unusable(origin, f"it is over the limit of {limits.EVENTS} markers", "Use fewer")
    for wrong, cause, mend in (
        (~np.isfinite(cue) | (cue != np.rint(cue)), "is not a whole number", "Give samples"),
        (cue < 0, "lies before the signal", "Count samples from 1"),
        (
            cue >= n_samples,
            f"lies past the end of the signal's {n_samples} samples",
            "Check that the signal is complete, and that the markers are for its subject and rate",
        ),
        (
            np.diff(np.nan_to_num(cue, posinf=0, neginf=0), prepend=-1) < 0,
            "is earlier than the one before",
            "List the markers in order of time",
        ),
    ):
        if wrong.any():
            i = int(wrong.argmax())
            raise unusable(origin, f"marker {i + 1}, at sample {cue[i] + 1:.10g}, {cause}", mend)


def end_to_end(
    data: np.ndarray, label: np.ndarray, is_test: np.ndarray, paradigm: Paradigm, sfreq: float
) -> dict[str, Any]:
    """`Recording` fields for separate trials, (n_trials, n_channels, n_times)."""
    count, n_channels, n_times = data.shape
    cue = np.arange(count) * n_times - round(paradigm.window[0] * sfreq)
    index = np.where(is_test, np.cumsum(is_test), np.cumsum(~is_test)) - 1
    start, stop = paradigm.window
    duration = np.full(count, stop if start <= 0 < stop else stop - start)
    return {
        "samples": data.swapaxes(0, 1).reshape(n_channels, -1).astype(float),
        "trials": replace(Trials.of(cue, label, is_test, duration), index=index),
        "paradigm": paradigm,
        "sfreq": sfreq,
        "continuous": False,
    }


def check_sfreq(origin: object, sfreq: float) -> float:
    low, high = limits.SFREQ
    if not low <= sfreq <= high:
        cause = f"its sampling rate of {sfreq:g} Hz is not between {low:g} and {high:g} Hz"
        raise unusable(origin, cause, "Mend the rate in the file")
    return float(sfreq)


def assemble(origin: Source | str, *, notes: list[str], **fields: Any) -> Recording:
    """Build a `Recording`, finding its gaps and bad channels and noting what is unusual."""
    samples, names, classes = fields["samples"], fields["ch_names"], fields["classes"]
    check_sfreq(origin, fields["sfreq"])
    if len(names) != samples.shape[0] or not 0 < len(names) <= limits.CHANNELS:
        cause = f"it has {samples.shape[0]} channels but {len(names)} channel names"
        raise unusable(origin, cause, f"Give each channel one name, {limits.CHANNELS} at most")
    if len(set(names)) < len(names) or not all(names):
        fields["ch_names"] = names = [
            name if name and names.count(name) == 1 else f"{name}#{i + 1}"
            for i, name in enumerate(names)
        ]
        notes.append("Channels with a blank or repeated name were given their number.")
    if len(classes) != 2 or len({*classes, UNLABELLED, ""}) != 4:
        raise unusable(origin, f"its classes are {list(classes)}", "Name two different classes")
    if samples.shape[1] < fields["sfreq"] / 4:
        raise unusable(origin, "its signal is empty or cut short", "Download or copy it again")
    _keep_eeg(origin, fields, notes)
    samples, names = fields["samples"], fields["ch_names"]
    marked = np.isin(names, fields.get("bads", []))
    if marked.all():
        raise unusable(origin, "all its EEG channels are marked bad", "Clear info['bads']")
    sfreq, paradigm = fields["sfreq"], fields["paradigm"]
    n_times = None if fields.get("continuous", True) else paradigm.n_times(sfreq)
    bad, gaps = survey(samples, marked, sfreq, n_times)
    if (bad | marked).all():
        cause = "all its channels are flat or mostly missing"
        raise unusable(origin, cause, "Copy it again, or crop it to the stretch with signal")
    for which, why in ((marked, "as it came"), (bad & ~marked, "because flat or mostly missing")):
        if which.any():
            notes.append(f"Marked bad, {why}: {', '.join(compress(names, which))}.")
    fields["bads"] = list(compress(names, bad | marked))
    scale = fields.get("scale", 1.0)
    spreads = scale * channels.spreads(samples, np.flatnonzero(~(bad | marked)), sfreq)
    if paradigm.unit == "µV":
        fields["scale"] = scale * channels.unit_factor(spreads, notes)
    if warning := channels.mixed_units(spreads):
        notes.append(warning)
        fields["warnings"] = (*fields.get("warnings", ()), warning)
    if fields.get("sites") is None:
        fields["sites"] = standard_sites(names)
    if isinstance(origin, Source):
        simulated = fields.get("simulated") or is_simulated(origin)
        fields |= {"path": origin.location, "simulated": simulated}
    fields.setdefault("all_classes", classes)
    fields["paradigm"] = replace(paradigm, fmax=min(paradigm.fmax, 0.4 * sfreq))
    rec = Recording(gaps=gaps, notes=notes, **fields)
    if rec.passband != (0, np.inf):
        notes.append(channels.filter_note(rec.passband))
    if rec.simulated:
        notes.insert(0, "Simulated data: no person was recorded, and no score is a real result.")
        rec = replace(rec, artificial=False)
    _note_coverage(rec)
    return rec


def as_kindred(rec: Recording) -> Recording:
    """A recording that was read in a set's layout, without that set's name, credit or winner."""
    paradigm = replace(
        rec.paradigm,
        title="Your own recording",
        credit="",
        citation="",
        winner="",
        winning_score=None,
        official=False,
        adjustable=rec.continuous,
    )
    note = (
        "It has the layout of a competition's files, but neither the name nor the size of one. "
        "That layout's trial timing is assumed."
    )
    subject = rec.subject or (rec.path.stem if rec.path else "")
    notes = [*rec.notes, note]
    return replace(rec, dataset=CUSTOM, subject=subject, paradigm=paradigm, notes=notes)


def _keep_eeg(origin: object, fields: dict[str, Any], notes: list[str]) -> None:
    """Drop the channels whose names say that they are not EEG: they may know the class."""
    names = fields["ch_names"]
    is_eeg = channels.eeg_among(names)
    if is_eeg.any() and not any(map(channels.is_eeg, names)):
        kept = ", ".join(compress(names, is_eeg))
        notes.append(f"No channel is named like EEG, so these are taken for it: {kept}.")
    if is_eeg.all():
        return
    if not is_eeg.any():
        cause = f"by their names, none of its channels is EEG ({', '.join(names)})"
        raise unusable(origin, cause, "Name the EEG channels after their electrodes")
    notes.append(channels.left_out_note(compress(names, ~is_eeg)))
    fields["ch_names"] = list(compress(names, is_eeg))
    fields["samples"] = fields["samples"][np.flatnonzero(is_eeg), :]
    if fields.get("sites") is not None:
        fields["sites"] = fields["sites"][is_eeg]


def _note_coverage(rec: Recording) -> None:
    rejected = rec.trials.rejected
    outside = (rec.starts < 0) | (rec.starts + len(rec.offsets) > rec.n_samples)
    if len(rec.gaps):
        rec.notes.append(
            f"{len(rec.gaps)} gaps (run breaks, saturation, BAD annotations, flat or missing "
            f"signal; {np.diff(rec.gaps).sum()} samples) are bridged by straight lines and "
            "annotated BAD_gap. Averages leave out the "
            f"{(rec.touches_gap & ~rec.overruns & ~rejected).sum()} trials that touch one."
        )
    for which, what, where in (
        (outside, "run past an end of the recording", "Epochs and averages"),
        (rec.overruns & ~outside, "run over a boundary", "Epochs and averages"),
        (rejected, "were rejected as artefacts by those who recorded them", "averages and fits"),
    ):
        if which.any():
            numbers = [str(i + 1) for i in rec.trials.index[which]]
            listed = ", ".join(numbers[:10]) + (
                f", … {len(numbers)} in all" if numbers[10:] else ""
            )
            rec.notes.append(
                f"Trials that {what} ({listed}) keep their cue, but are left out of {where}."
            )
    unplaced = [rec.ch_names[i] for i in np.setdiff1d(rec.good, rec.located)]
    if unplaced:
        rec.notes.append(f"Left out of scalp maps, with no known site: {', '.join(unplaced)}.")
