"""BCI Competition III, data set IIIb, and any other two-class recording with Graz's events."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bcidash._paradigm import Paradigm, Phase
from bcidash.datasets.assemble import assemble, check_sfreq, cued_trials
from bcidash.datasets.base import Dataset, Download, Identity, Probe
from bcidash.datasets.formats import gdf, mat
from bcidash.datasets.formats.source import Source
from bcidash.datasets.labels import OWN_LABELS, read_classes, signs
from bcidash.recording import Recording, Trials

PARADIGM = Paradigm(
    title="BCI Competition III, data set IIIb: non-stationary motor imagery",
    window=(-3.0, 5.0),
    task=(1.0, 4.0),
    reference=(-2.5, -1.5),
    criterion="steepness",
    official=True,
    scored=(0.5, 5.0),
    phases=(Phase("cross", -1, 5), Phase("beep, cue", 0, 1.25), Phase("feedback", 1, 5)),
    fmax=30.0,
    credit="Recorded at Graz University of Technology (contact: Alois Schlögl).",
    citation="R. Leeb, R. Scherer, F. Lee, H. Bischof, G. Pfurtscheller (2004). Navigation in "
    "Virtual Environments through Motor Imagery. 9th Computer Vision Winter Workshop, 99–108 "
    "(O3). C. Vidaurre, A. Schlögl, R. Cabeza, G. Pfurtscheller (2004). A fully on-line adaptive "
    "Brain Computer Interface. Biomed. Tech. 49, special issue 2, 760–761 (S4, X11).",
)
_WINNING_ERROR = {"O3": 10.7, "S4": 11.5, "X11": 16.7}
_CLASS_EVENTS = {769: "left", 770: "right", 771: "foot", 772: "tongue"}
_UNLABELLED_EVENT = 783
_MICROVOLTS = {"uv": 1.0, "µv": 1.0, "μv": 1.0, "mv": 1e3, "v": 1e6, "nv": 1e-3}
#: O3VR has this many trials, of which the first quarter copies the second.
O3_TRIALS = 640
O3_LATE_SECONDS = 2.0
_INFLATED = "The scores are inflated: the markers are 2 s late, and copied trials leak labels."


@dataclass(frozen=True)
class _Content:
    """What the GDF file and its MATLAB version have in common."""

    values: np.ndarray
    sfreq: float
    labels: list[str]
    units: list[str]
    cue: np.ndarray
    label: np.ndarray
    classes: tuple[str, str] = ("left", "right")


def _subject_in(text: str) -> str:
    match = re.search(r"(?<![A-Z0-9])(O3|S4|X11)(VR|B)?(?![A-Z0-9])", text.upper())
    return match[1] if match else ""


def _label_names(subject: str) -> tuple[str, ...]:
    return (rf"true_labels_{re.escape(subject)}(VR|b)?\.(txt|mat)",)


def _identify(probe: Probe) -> Identity | None:
    if probe.format == "gdf":
        stated = gdf.read_header(probe.source).patient
    elif probe.mat is not None and "s" in probe.mat and "HDR" in probe.mat:
        header = probe.mat["HDR"]
        stated = str(header.get("PID", "")) if isinstance(header, dict) else ""
    else:
        return None
    subject = _subject_in(stated) or _subject_in(probe.source.name) or probe.source.location.stem
    return Identity(subject, form="MAT" if probe.mat else "", label_names=_label_names(subject))


def _from_gdf(source: Source) -> _Content:
    file = gdf.read_gdf(source)
    found = [code for code in _CLASS_EVENTS if code in file.event_codes]
    if len(found) > 2:
        raise source.error(
            f"it has {len(found)} classes, and bcidash compares two",
            "Load it with MNE and name two classes in bcidash.from_mne",
        )
    first, second = sorted(list(dict.fromkeys([*found, 769, 770]))[:2])
    is_cue = np.isin(file.event_codes, (first, second, _UNLABELLED_EVENT))
    if not is_cue.any():
        raise source.error(
            "it has none of the Graz cue events 769–772 and 783",
            "Load it with MNE and name its classes in bcidash.from_mne",
        )
    cue, at = np.unique(file.event_samples[is_cue], return_inverse=True)
    codes = file.event_codes[is_cue]
    label = np.sign(np.bincount(at, (codes == second) * 1.0 - (codes == first))).astype(int)
    classes = _CLASS_EVENTS[first], _CLASS_EVENTS[second]
    return _Content(file.values, file.sfreq, file.labels, file.units, cue, label, classes)


def _from_mat(file: mat.MatFile) -> _Content:
    source, header = file.source, file["HDR"]
    trigger, classes, rates = (
        mat.vector(source, mat.member(source, header, name), name)
        for name in ("HDR.TRIG", "HDR.Classlabel", "HDR.SampleRate")
    )
    sfreq = check_sfreq(source, rates[0] if len(rates) else np.nan)
    values = np.atleast_2d(mat.numbers(source, file["s"], "s")).astype(float)
    if values.ndim != 2:
        raise source.error("s is not a matrix", "Save it as samples × channels")
    values = values.T if values.shape[0] > values.shape[1] else values
    names = ["C3", "C4"] if len(values) == 2 else [""] * len(values)
    units = mat.strings(header.get("PhysDim", []))
    return _Content(
        values,
        sfreq,
        mat.strings(header.get("Label", names)),
        units if len(units) == len(values) else ["uV"] * len(values),
        trigger - 1 - round(PARADIGM.window[0] * sfreq),
        signs(source, classes, (1, 2)),
    )


def _channels(source: Source, file: _Content, notes: list[str]) -> tuple[list[str], np.ndarray]:
    """The EEG channels under their electrode's name, and their signal in µV."""
    if len(file.labels) != len(file.values):
        raise source.error(f"it has {len(file.values)} channels but {len(file.labels)} names")
    names, rows = [], []
    for label, unit, row in zip(file.labels, file.units, file.values, strict=True):
        factor = _MICROVOLTS.get(unit.lower() or "uv")
        if factor is None or re.match("(?i)E[OMCK]G|trig|status", label):
            notes.append(f"Channel {label} (unit '{unit}') is not EEG in volts, and was left out.")
            continue
        if not unit:
            notes.append(f"Channel {label} has a blank unit; µV is assumed.")
        match = re.fullmatch(r"\+?(\w+)a-\1p", label) or re.fullmatch(r"EEG[-: ]+(\w+)", label)
        names.append(match[1] if match else label)
        if match:
            notes.append(f"Channel {label} is called {match[1]} here.")
        with np.errstate(over="ignore"):
            rows.append(row * factor)
    if not rows:
        cause = f"no channel is EEG in a known unit (its units: {', '.join(file.units)})"
        raise source.error(cause, "Give the units as uV, mV or V")
    return names, np.array(rows)


def _is_o3(trials: Trials, values: np.ndarray) -> bool:
    """Whether there are 640 trials and the first 160 repeat, sample for sample."""
    if len(trials) != O3_TRIALS:
        return False
    first, second = trials.cue[: O3_TRIALS // 2].reshape(2, -1)
    if np.ptp(second - first):
        return False
    a, b = values[:, first[0] : first[-1]], values[:, second[0] : second[-1]]
    return bool((np.isclose(a, b, atol=0) | np.isnan(a) | np.isnan(b)).mean() > 0.999)


def _mend_o3(trials: Trials, sfreq: float, notes: list[str]) -> Trials:
    notes += [
        "O3VR's trials 1–160 are a copy of 161–320 and would leak test labels. They were dropped, "
        "as by the organisers; their samples stay in the signal. "
        "Reading it as it is (correct=False) keeps them.",
        "O3VR's markers are 2 s late, so every cue was moved 2 s earlier. The evoked response "
        "and the ERD show this; it is our finding, not an erratum of the organisers. "
        "Reading it as it is keeps the markers.",
    ]
    trials = trials[trials.index >= O3_TRIALS // 4]
    return replace(trials, cue=trials.cue - round(O3_LATE_SECONDS * sfreq))


def _with_labels(trials: Trials, source: Source, is_o3: bool, notes: list[str]) -> Trials:
    """Label test trials from a list for all trials, the test trials, or O3VR's second half."""
    known, label = read_classes(source, (1, 2), notes), np.zeros(len(trials), int)
    if len(known) == len(trials) or (is_o3 and 2 * len(known) == len(trials)):
        label[-len(known) :] = known
    elif len(known) == trials.is_test.sum():
        label[trials.is_test] = known
    else:
        cause = f"it has {len(known)} labels, but the recording has {len(trials)} trials"
        raise source.error(cause, OWN_LABELS)
    clashes = (label * trials.label < 0).sum()
    if clashes:
        cause = f"it contradicts the recording on {clashes} training trials"
        raise source.error(f"{cause}, so it is probably another subject's", OWN_LABELS)
    notes.append(f"Labels for {(label[trials.is_test] != 0).sum()} test trials come from {source}.")
    return replace(trials, label=np.where(trials.is_test, label, trials.label))


def _read(probe: Probe, identity: Identity, labels: Source | None, mend: bool) -> Recording:
    source, notes = probe.source, list[str]()
    file = _from_mat(probe.mat) if probe.mat else _from_gdf(source)
    sfreq = check_sfreq(source, file.sfreq)
    names, values = _channels(source, file, notes)
    trials = cued_trials(source, file.cue, file.label, values.shape[1], PARADIGM.window[1])
    is_o3 = _is_o3(trials, values)
    subject = "O3" if is_o3 else identity.subject
    if is_o3 and labels is None:
        labels = source.beside(*_label_names(subject))
    if labels is not None:
        trials = _with_labels(trials, labels, is_o3, notes)
    if is_o3 and mend:
        trials = _mend_o3(trials, sfreq, notes)
    elif is_o3:
        notes.append("O3VR is read as it is: 160 trials are copies and its markers are 2 s late.")
    paradigm = replace(PARADIGM, fmax=min(PARADIGM.fmax, 0.4 * sfreq))
    if subject in _WINNING_ERROR:
        winner = f"{_WINNING_ERROR[subject]} % error on the test trials (Lemm and others)"
        winner += ", not on exactly these trials or this timing" * is_o3
        paradigm = replace(paradigm, winner=winner)
    else:
        paradigm = replace(
            paradigm, title="Two-class recording, Graz events", credit="", citation=""
        )
        notes.append("Not one of the competition's subjects: iii-3b's trial timing is assumed.")
    return assemble(
        source,
        dataset=DATASET.id,
        subject=subject,
        paradigm=paradigm,
        sfreq=sfreq,
        ch_names=names,
        classes=file.classes,
        samples=values,
        trials=trials,
        bipolar=len(names) <= 3,
        faulty=is_o3,
        uncorrected=is_o3 and not mend,
        warnings=(_INFLATED,) * (is_o3 and not mend),
        notes=notes,
    )


def _signal(name: str, checksum: str) -> Download:
    return Download(name, f"download/competition_iii/graz/{name}", checksum, "iii/")


def _labels(subject: str, digest: str) -> Download:
    name = f"true_labels_{subject}.txt"
    return Download(name, f"iii/results/graz_IIIb/{name}", f"sha256:{digest}", "iii/results/")


DATASET = Dataset(
    id="iii-3b",
    title="imagery, drift",
    credit=PARADIGM.credit,
    citation=PARADIGM.citation,
    identify=_identify,
    read=_read,
    downloads=(
        _signal(
            "O3VR.gdf", "sha256:947636fada6b7ab8d6d9d6e047fb900c0f3fe00d62abe6250ad76d9c5940043e"
        ),
        _signal("S4b.gdf", "git:a398a262b072db3b36933564552d73dbbbff6893"),
        _signal("X11b.gdf", "git:fd56d2582b901fcae60299d3cd7f0810aa607eb6"),
        _labels("O3VR", "ec2e710440795db9499422e671f09a7692338255a2c75a6e666a756788663243"),
        _labels("S4", "fa185d6c708bc181908474a27a89d67b89e52986dc2bcf010f6520b366572d30"),
        _labels("X11", "26a45be3a9237228c3053befd888ebad71ff85b0be738c7291b1dcf198907a72"),
    ),
)
