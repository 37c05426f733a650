"""BCI Competition III, data set IIIb."""

import re
from dataclasses import replace

import numpy as np

from bcidash.core.paradigm import Paradigm, Phase
from bcidash.core.provenance import Provenance
from bcidash.core.recording import Recording
from bcidash.datasets import custom
from bcidash.datasets.base import Dataset, Download, Identity
from bcidash.formats import biosig, gdf
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.importing.assemble import with_warnings
from bcidash.importing.continuous import from_continuous
from bcidash.importing.cues import Cues, find_cues
from bcidash.importing.files import load_content
from bcidash.importing.labels import label_cues
from bcidash.importing.request import Request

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
_CLASSES: dict[str, int | None] = {"left": 769, "right": 770}
#: O3VR has this many trials, of which the first quarter copies the second.
O3_TRIALS = 640
O3_LATE_SECONDS = 2.0
_INFLATED = (
    "The scores are inflated, because the markers are 2 s late and the copied trials leak labels."
)


def _label_names(subject: str) -> tuple[str, ...]:
    return (rf"true_labels_{subject}(VR|b)?\.(txt|mat)",)


def _identify(probe: Probe) -> Identity | None:
    """A file with two channels at 125 Hz is the set's if its name or header says so."""
    if gdf.is_gdf(probe):
        patient, n_channels, sfreq = gdf.describe(probe)
    elif biosig.is_biosig(probe):
        patient, n_channels, sfreq = biosig.describe(probe)
    else:
        return None
    if (n_channels, round(sfreq, 3)) != (2, 125):
        return None
    stated = f"{patient} {probe.source.name}".upper()
    match = re.search(r"(?<![A-Z0-9])(O3(?=VR)|S4(?=B)|X11(?=B))(VR|B)(?![A-Z0-9])", stated)
    if match is None:
        return replace(custom.identify(probe), layout_only=True)
    return Identity(match[1], form="MAT" if probe.mat else "", label_names=_label_names(match[1]))


def _is_o3(cue: np.ndarray, values: np.ndarray) -> bool:
    """Whether there are 640 trials and the first 160 repeat, sample for sample."""
    if len(cue) != O3_TRIALS:
        return False
    first, second = cue[: O3_TRIALS // 2].reshape(2, -1)
    if np.ptp(second - first):
        return False
    a = values[:, first[0] : first[-1]]
    b = values[:, second[0] : second[-1]]
    return bool((np.isclose(a, b, atol=0) | np.isnan(a) | np.isnan(b)).mean() > 0.999)


def _corrected_o3(cues: Cues, sfreq: float, notes: list[str]) -> Cues:
    """Return O3VR's cues without the copied trials, and at their true times."""
    notes += [
        "O3VR's trials 1–160 are a copy of 161–320 and would leak test labels. They were dropped, "
        "as by the organisers; their samples stay in the signal. "
        "Reading it as it is (correct=False) keeps them.",
        "O3VR's markers are 2 s late, so every cue was moved 2 s earlier. The evoked response "
        "and the ERD show this; it is our finding, not an erratum of the organisers. "
        "Reading it as it is keeps the markers.",
    ]
    return replace(cues, sample=cues.sample - round(O3_LATE_SECONDS * sfreq), skip=O3_TRIALS // 4)


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    source = probe.source
    content = load_content(probe, request)
    notes = content.notes
    cues = find_cues(content, source, request)
    is_o3 = _is_o3(cues.sample, np.asarray(content.samples))
    subject = "O3" if is_o3 else identity.subject
    if is_o3 and labels is None:
        labels = source.beside(*_label_names(subject))
    if labels is not None:
        cues = label_cues(cues, labels, notes, second_half=is_o3)
    if not is_o3 and (identity.layout_only or not set(cues.codes) <= set(_CLASSES)):
        return custom.recording_of(source, content, cues, request, custom.identify(probe))
    winner = f"{_WINNING_ERROR[subject]} % error on the test trials (Lemm and others)"
    if is_o3:
        winner += ", not on exactly these trials or this timing"
    uncorrected = is_o3 and not request.correct
    if uncorrected:
        notes.append("O3VR is read as it is: 160 trials are copies and its markers are 2 s late.")
    elif is_o3:
        cues = _corrected_o3(cues, content.sfreq, notes)
    description = replace(
        Identity(subject).description(DATASET.id),
        bipolar=True,
        provenance=Provenance(faulty=is_o3, uncorrected=uncorrected),
    )
    cues = replace(cues, codes=_CLASSES)
    paradigm = replace(PARADIGM, winner=winner)
    rec = from_continuous(source, content, cues, request, description, paradigm)
    return with_warnings(rec, _INFLATED) if uncorrected else rec


def _signal(name: str, checksum: str) -> Download:
    return Download(name, f"download/competition_iii/graz/{name}", checksum, "iii/")


def _labels(subject: str, digest: str) -> Download:
    name = f"true_labels_{subject}.txt"
    return Download(name, f"iii/results/graz_IIIb/{name}", f"sha256:{digest}", "iii/results/")


DATASET = Dataset(
    id="iii-3b",
    title="BCI Competition III, data set IIIb",
    summary="motor imagery that drifts over sessions",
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
