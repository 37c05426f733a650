"""Graz's two layouts: GDF, and BioSig's MATLAB version of it (`s` and `HDR`)."""

import re
from typing import Any

import numpy as np

from bcidash._paradigm import Interval, Paradigm, Phase
from bcidash.datasets import channels, cued, events, timing
from bcidash.datasets.assemble import check_markers, check_sfreq
from bcidash.datasets.base import CUSTOM, Identity, Probe, Request
from bcidash.datasets.content import Content, Event
from bcidash.datasets.events import Cues
from bcidash.datasets.formats import gdf, mat
from bcidash.datasets.formats.source import Source
from bcidash.datasets.labels import class_numbers
from bcidash.recording import Recording

_PARADIGM = Paradigm(
    title="Your own recording",
    window=(-3.0, 5.0),
    task=(1.0, 4.0),
    reference=(-2.5, -1.5),
    criterion="steepness",
    scored=(0.5, 5.0),
    phases=(Phase("trial", -3, 5), Phase("cue", 0, 0)),
    adjustable=True,
)  #: In Graz's paradigm the cue comes this long after a trial's start.
CUE_SECONDS = 3.0
#: Competition IV's set 2a names only five of its 22 electrodes. Its description gives the rest.
_CAP_2A = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz"
_NAMED_2A = (0, 7, 9, 11, 19)


def biosig_header(probe: Probe) -> dict[str, Any] | None:
    """The header of a BioSig MAT file; None for any other file."""
    if probe.mat is None or "s" not in probe.mat:
        return None
    header = next((probe.mat[name] for name in ("HDR", "h") if name in probe.mat), None)
    return header if isinstance(header, dict) else None


def shape(probe: Probe) -> tuple[str, int, float]:
    """What the header says of the subject, the number of channels and the sampling rate."""
    header = biosig_header(probe)
    if header is None:
        stated = gdf.read_header(probe.source)
        return stated.patient, len(stated.channels["label"]), stated.sfreq
    assert probe.mat is not None
    rates = _vector(probe.source, header, "HDR.SampleRate")
    return str(header.get("PID", "")), min(probe.mat.shapes["s"]), rates[:1].sum()


def identity_of(probe: Probe) -> Identity:
    """Of a file that is no set's. Competition IV names its MAT file of labels the same."""
    shape(probe)  # which checks the header
    stem = probe.source.location.stem
    names = rf"true_labels_{re.escape(stem)}\.(txt|mat)", rf"{re.escape(stem)}\.mat"
    form = "MAT" if probe.mat else ""
    return Identity(stem, form=form, label_names=names, label_variable="classlabel")


def recording_of(
    content: Content, cues: Cues, source: Source, request: Request, subject: str
) -> Recording:
    """A file that is no set's, with Graz's timing if it has Graz's cues."""
    if not events.has_graz_cues(content.events):
        paradigm = cued.own_paradigm(content, cues, source, request)
    else:
        # Set 2a's imagery ends 4 s after the cue. The others follow competition III's timing.
        is_2a = content.ch_names[:22] == _CAP_2A.split()
        paradigm = timing.paradigm_of(source, (-2.0, 4.0)) if is_2a else _PARADIGM
        if request.tmin is None and request.tmax is None:
            content.notes.append(timing.note(paradigm))
    bipolar = sum(map(channels.is_eeg, content.ch_names)) <= 3
    about = {"dataset": CUSTOM, "subject": subject, "bipolar": bipolar}
    return cued.recording_of(content, cues, source, request, paradigm, **about)


def has_cap_of_2a(names: list[str]) -> bool:
    cap = _CAP_2A.split()
    return len(names) == len(cap) and all(names[i] == cap[i] for i in _NAMED_2A)


def read(probe: Probe) -> Content:
    header = biosig_header(probe)
    if header is not None:
        return _from_mat(probe, header)
    file = gdf.read_gdf(probe.source)
    found = list(map(events.numbered, file.event_samples.tolist(), file.event_codes.tolist()))
    notes = [f"Left out, for their lower sampling rate: {', '.join(file.slower)}."]
    signal = file.values, file.labels, file.units, file.sfreq, file.passband
    return _content(probe.source, *signal, found, notes if file.slower else [])


def _from_mat(probe: Probe, header: dict[str, Any]) -> Content:
    assert probe.mat is not None
    source, notes = probe.source, list[str]()
    rates = _vector(source, header, "HDR.SampleRate")
    sfreq = check_sfreq(source, rates[0] if len(rates) else np.nan)
    values = np.atleast_2d(mat.numbers(source, probe.mat["s"], "s")).astype(float)
    if values.ndim != 2:
        raise source.error("s is not a matrix", "Save it as samples × channels")
    values = values.T if values.shape[0] > values.shape[1] else values
    names = mat.strings(
        header.get("Label", ["C3", "C4"] if len(values) == 2 else [""] * len(values))
    )
    if len(names) != len(values):
        raise source.error(f"it has {len(values)} channels but {len(names)} names")
    units = mat.strings(header.get("PhysDim", []))
    units = units if len(units) == len(values) else ["uV"] * len(values)
    given = header["Filter"] if isinstance(header.get("Filter"), dict) else {}
    low, high = (
        mat.vector(source, given.get(key, 0), key)[:1].sum() for key in ("HighPass", "LowPass")
    )
    found = _mat_events(source, header, sfreq, notes)
    return _content(source, values, names, units, sfreq, (low, high), found, notes)


def _vector(source: Source, parent: Any, name: str) -> np.ndarray:
    return mat.vector(source, mat.member(source, parent, name), name)


def _mat_events(
    source: Source, header: dict[str, Any], sfreq: float, notes: list[str]
) -> list[Event]:
    """`HDR.EVENT` has the cues themselves. `HDR.TRIG` has only the trials' starts."""
    found: list[Event] = []
    if isinstance(table := header.get("EVENT"), dict) and "POS" in table:
        at, codes = (_vector(source, table, f"HDR.EVENT.{key}") for key in ("POS", "TYP"))
        if len(at) != len(codes) or not np.isfinite([at, codes]).all():
            raise source.error("HDR.EVENT does not give each event a POS and a TYP")
        rate = mat.vector(source, table.get("SampleRate", sfreq), "HDR.EVENT.SampleRate")[:1].sum()
        at = np.rint((at - 1) * (sfreq / rate if 1 <= rate < np.inf else 1))
        found = [events.numbered(int(a), int(code)) for a, code in zip(at, codes, strict=True)]
    cues = sorted({event.sample for event in events.cue_events(found, [])})
    listed = mat.vector(source, header.get("Classlabel", []), "HDR.Classlabel")
    if not events.has_graz_cues(found) and (len(listed) or not found):
        starts, listed = (_vector(source, header, f"HDR.{key}") for key in ("TRIG", "Classlabel"))
        check_markers(source, starts - 1, len(listed))
        cues = [int(start) - 1 + round(CUE_SECONDS * sfreq) for start in starts]
        notes.append(f"HDR.EVENT has no cues, so each is put {CUE_SECONDS:g} s after its HDR.TRIG.")
    if len(listed) == len(cues) and (events.has_graz_cues(found) or "TRIG" in header):
        known = {event.sample for event in found if event.code in events.GRAZ_CLASSES}
        numbers = class_numbers(source, listed, (1, 2), notes, most=len(events.GRAZ_CLASSES))
        codes = np.where(numbers > 0, events.GRAZ_START + numbers, events.GRAZ_UNLABELLED)
        marked = {event.sample for event in found if event.code == events.GRAZ_UNLABELLED}
        for cue, code in zip(cues, codes.tolist(), strict=True):
            if cue not in known and (code != events.GRAZ_UNLABELLED or cue not in marked):
                found.append(events.numbered(cue, code))
    rejected = mat.vector(source, header.get("ArtifactSelection", []), "HDR.ArtifactSelection")
    if len(rejected) == len(cues):
        found += [
            events.numbered(cues[i], events.GRAZ_REJECTED) for i in np.flatnonzero(rejected > 0)
        ]
    return found


def _content(
    source: Source,
    values: np.ndarray,
    labels: list[str],
    units: list[str],
    sfreq: float,
    edges: Interval,
    found: list[Event],
    notes: list[str],
) -> Content:
    """The EEG channels in µV, under their electrodes' names."""
    check_sfreq(source, sfreq)
    cues = np.unique([event.sample for event in events.cue_events(found, [])])
    check_markers(source, cues, len(cues), values.shape[1])
    triggers = {
        name: row for name, row in zip(labels, values, strict=True) if channels.is_trigger(name)
    }
    rows = []
    for i, is_eeg in enumerate(channels.eeg_among(labels)):
        factor = channels.microvolts(labels[i], units[i], notes) if is_eeg else 1.0
        if factor is not None:
            rows.append(i)
            with np.errstate(over="ignore"):
                values[i] *= factor
    if not rows:
        cause = f"no channel is EEG in a known unit (its units: {', '.join(units)})"
        raise source.error(cause, "Give the units as uV, mV or V")
    names = channels.tidy([labels[i] for i in rows], notes)
    if (
        has_cap_of_2a(names[:22])
        and names[:22] != _CAP_2A.split()
        and not any(map(channels.is_eeg, names[22:]))
    ):
        names[:22] = _CAP_2A.split()
        notes.append("Its unnamed electrodes are assumed to be those of competition IV's set 2a.")
    return Content(
        values if len(rows) == len(values) else values[rows],
        sfreq,
        names,
        events.with_graz_names(found),
        notes,
        passband=channels.passband(*edges, sfreq),
        triggers=triggers,
    )
