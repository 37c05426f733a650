"""BioSig's MATLAB version of a GDF file: the signal `s`, and its header `HDR` or `h`."""

from typing import Any

import numpy as np

from bcidash.formats import channels, gdf, limits, mat
from bcidash.formats.class_labels import class_numbers
from bcidash.formats.content import Content, Event, check_markers, numbered
from bcidash.formats.format import Format
from bcidash.formats.graz_codes import (
    GRAZ_CLASSES,
    GRAZ_REJECTED,
    GRAZ_START,
    GRAZ_UNLABELLED,
    is_graz_cue,
)
from bcidash.formats.options import ReadOptions
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

#: In Graz's paradigm the cue comes this long after the start of a trial.
CUE_SECONDS = 3.0


def _header_name(probe: Probe) -> str | None:
    file = probe.mat
    if file is None or "s" not in file:
        return None
    return next((name for name in ("HDR", "h") if file.fields(name)), None)


def is_biosig(probe: Probe) -> bool:
    return _header_name(probe) is not None


def _header(probe: Probe) -> dict[str, Any]:
    name = _header_name(probe)
    assert probe.mat is not None and name is not None
    header = probe.mat[name]
    if not isinstance(header, dict):
        raise probe.source.error(f"its {name} is not one structure", "Save one recording in a file")
    return header


def describe(probe: Probe) -> tuple[str, int, float]:
    """Return what the header says of the subject, the number of channels and the sampling rate."""
    assert probe.mat is not None
    header = _header(probe)
    rate = _required(probe.source, header, "HDR.SampleRate")[:1].sum()
    return str(header.get("PID", "")), min(probe.mat.shapes["s"]), rate


def _read(probe: Probe, options: ReadOptions, notes: list[str]) -> Content:
    assert probe.mat is not None
    source = probe.source
    header = _header(probe)
    sfreq = limits.check_sfreq(source, _required(source, header, "HDR.SampleRate")[:1].sum())
    values = np.atleast_2d(mat.numbers(source, probe.mat["s"], "s")).astype(float)
    if values.ndim != 2:
        raise source.error("its variable s is not a matrix", "Save it as samples × channels")
    if values.shape[0] > values.shape[1]:
        values = values.T
    n_channels = len(values)
    limits.check_signal(source, *values.shape)
    labels = mat.strings(
        header.get("Label", ["C3", "C4"] if n_channels == 2 else [""] * n_channels)
    )
    if len(labels) != n_channels:
        cause = f"it has {n_channels} channels but {len(labels)} names"
        raise source.error(cause, "Give each channel one name in HDR.Label")
    units = mat.strings(header.get("PhysDim", []))
    if len(units) != n_channels:
        units = [units[0] if len(units) == 1 else "uV"] * n_channels

    events = _events(source, header, sfreq, notes)
    content = gdf.content_of(values, labels, units, sfreq, events, notes)
    edges = header["Filter"] if isinstance(header.get("Filter"), dict) else {}
    low = _optional(source, edges, "HDR.Filter.HighPass")[:1].sum()
    high = _optional(source, edges, "HDR.Filter.LowPass")[:1].sum()
    content.passband = channels.passband(low, high, sfreq)
    return content


def _required(source: Source, parent: Any, name: str) -> np.ndarray:
    """Return the numbers in the field that a dotted name ends in."""
    return mat.vector(source, mat.member(source, parent, name), name)


def _optional(source: Source, parent: dict[str, Any], name: str) -> np.ndarray:
    return mat.vector(source, parent.get(name.rpartition(".")[2], []), name)


def _events(source: Source, header: dict[str, Any], sfreq: float, notes: list[str]) -> list[Event]:
    """Return the events. `HDR.EVENT` has the cues, and `HDR.TRIG` only the trials' starts."""
    events = _event_table(source, header.get("EVENT"), sfreq)
    cues = sorted({event.sample for event in events if is_graz_cue(event.code)})
    labels = _optional(source, header, "HDR.Classlabel")
    if not cues and len(labels):
        starts = _required(source, header, "HDR.TRIG")
        check_markers(source, starts - 1, len(labels))
        cues = [int(start) - 1 + round(CUE_SECONDS * sfreq) for start in starts]
        notes.append(f"HDR.EVENT has no cues, so each is put {CUE_SECONDS:g} s after its HDR.TRIG.")
    if len(labels) == len(cues):
        numbers = class_numbers(source, labels, (1, 2), notes, most=len(GRAZ_CLASSES))
        codes = np.where(numbers > 0, GRAZ_START + numbers, GRAZ_UNLABELLED).tolist()
        labelled = {event.sample for event in events if event.code in GRAZ_CLASSES}
        present = set(events)
        added = [numbered(*pair) for pair in zip(cues, codes, strict=True)]
        events += [cue for cue in added if cue.sample not in labelled and cue not in present]
    rejected = _optional(source, header, "HDR.ArtifactSelection")
    if len(rejected) == len(cues):
        events += [numbered(cues[i], GRAZ_REJECTED) for i in np.flatnonzero(rejected > 0)]
    return events


def _event_table(source: Source, table: Any, sfreq: float) -> list[Event]:
    if not isinstance(table, dict) or "POS" not in table:
        return []
    positions = _required(source, table, "HDR.EVENT.POS")
    codes = _required(source, table, "HDR.EVENT.TYP")
    if len(positions) != len(codes) or not np.isfinite([positions, codes]).all():
        raise source.error("HDR.EVENT does not give each event a POS and a TYP")
    limits.check_events(source, len(codes))
    rate = _optional(source, table, "HDR.EVENT.SampleRate")[:1].sum()
    samples = np.rint((positions - 1) * (sfreq / rate if 1 <= rate < np.inf else 1))
    return [numbered(int(sample), int(code)) for sample, code in zip(samples, codes, strict=True)]


FORMAT = Format(
    name="biosig",
    title="BioSig's MAT layout",
    suffixes=(".mat",),
    recognises=is_biosig,
    read=_read,
    uploads=True,
)
