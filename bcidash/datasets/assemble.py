"""The checks and notes that every reader applies on the way to a `Recording`."""

from dataclasses import replace
from typing import Any

import numpy as np

from bcidash._errors import unusable
from bcidash._paradigm import Paradigm
from bcidash._samples import DiskSamples, Samples, stretches
from bcidash.datasets.formats import limits
from bcidash.datasets.formats.source import Source
from bcidash.datasets.positions import standard_sites
from bcidash.recording import UNLABELLED, Recording, Trials

#: Stands in the header of each binary file that the simulator writes.
SIMULATED_TAG = "simulated by bcidash"
#: Text files have no header, so this file beside them lists their names and sizes.
SIMULATED_LIST = "SIMULATED.txt"


def is_simulated(source: Source) -> bool:
    if SIMULATED_TAG.encode() in source.head(256):
        return True
    listing = source.beside(SIMULATED_LIST) if source.format() == "text" else None
    entry = f"{source.name}\t{source.size}".encode()
    return listing is not None and entry in listing.head(limits.HEADER_TEXT_BYTES).splitlines()


def cued_trials(
    origin: object, cue: np.ndarray, label: np.ndarray, n_samples: int, duration: float
) -> Trials:
    """Trials at 0-based samples; those with label 0 are test trials."""
    if len(cue) != len(label):
        cause = f"it has {len(cue)} markers but {len(label)} labels"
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
            np.diff(np.nan_to_num(cue, posinf=0, neginf=0), prepend=-1) <= 0,
            "is not later than the one before",
            "List each marker once, in order of time",
        ),
    ):
        if wrong.any():
            i = int(wrong.argmax())
            raise unusable(origin, f"marker {i + 1}, at sample {cue[i] + 1:.10g}, {cause}", mend)
    return Trials.of(cue, label, label == 0, duration)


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
    bad, gaps = _survey(samples)
    if bad.all():
        cause = "all its channels are flat or mostly missing"
        raise unusable(origin, cause, "Copy it again, or crop it to the stretch with signal")
    bads = [name for name, is_bad in zip(names, bad, strict=True) if is_bad]
    if bads:
        notes.append(f"Marked bad, because flat or mostly missing: {', '.join(bads)}.")
    fields["bads"] = list(dict.fromkeys(bads + fields.get("bads", [])))
    if fields.get("sites") is None:
        fields["sites"] = standard_sites(names)
    if isinstance(origin, Source):
        fields |= {"path": origin.location, "simulated": is_simulated(origin)}
    rec = Recording(gaps=gaps, notes=notes, **fields)
    if rec.simulated:
        notes.insert(0, "Simulated data: no person was recorded, and no score is a real result.")
        rec = replace(rec, artificial=False)
    _note_coverage(rec)
    return rec


def _survey(samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """Which channels are unusable, and the gaps in the others. Infinities become NaN."""
    n_channels, n_samples = samples.shape
    bad, missing = np.zeros(n_channels, bool), np.zeros(n_samples, bool)
    for channel in range(n_channels):
        pick = np.array([channel])
        if isinstance(samples, DiskSamples) or samples.dtype.kind != "f":
            # Nearly every channel varies at once, which spares reading the rest of it.
            bad[channel] = all(np.ptp(samples[pick, :stop]) == 0 for stop in (1000, n_samples))
            continue
        row = samples[channel]
        absent = ~(np.abs(row) < 1e12)
        row[absent] = np.nan
        bad[channel] = absent.mean() > 0.5 or np.nanmin(row) == np.nanmax(row)
        missing |= absent & ~bad[channel]
    return bad, stretches(missing)


def _note_coverage(rec: Recording) -> None:
    outside = (rec.starts < 0) | (rec.starts + len(rec.offsets) > rec.n_samples)
    if len(rec.gaps):
        rec.notes.append(
            f"{len(rec.gaps)} gaps (run breaks, saturation or missing values; "
            f"{np.diff(rec.gaps).sum()} samples) are bridged by straight lines and annotated "
            f"BAD_gap. Averages leave out the {(rec.touches_gap & ~outside).sum()} trials that "
            "touch one."
        )
    if outside.any():
        numbers = ", ".join(str(i + 1) for i in rec.trials.index[outside][:10])
        rec.notes.append(
            f"Trials that run past an end of the recording ({numbers}) keep their cue, but are "
            "left out of Epochs and averages."
        )
    unplaced = [rec.ch_names[i] for i in np.setdiff1d(rec.good, rec.located)]
    if unplaced:
        rec.notes.append(f"Left out of scalp maps, with no known site: {', '.join(unplaced)}.")
