"""BCI Competition II, data set III."""

from dataclasses import replace

from bcidash.core.paradigm import Paradigm, Phase
from bcidash.core.recording import Recording
from bcidash.datasets import halves
from bcidash.datasets.base import Dataset, Download, Identity
from bcidash.formats.content import Content
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.importing.assemble import assemble
from bcidash.importing.classes import with_classes
from bcidash.importing.epoched import end_to_end, separate_trials
from bcidash.importing.files import apply_request
from bcidash.importing.labels import label_test_half
from bcidash.importing.request import Request

PARADIGM = Paradigm(
    title="BCI Competition II, data set III: motor imagery with a feedback bar",
    window=(-3.0, 6.0),
    task=(0.5, 4.0),
    reference=(-2.5, -1.5),
    criterion="mi_ratio",
    official=True,
    scored=(1.0, 6.0),
    phases=(Phase("beep", -1, -1), Phase("cross", -1, 0), Phase("arrow, imagery, feedback", 0, 6)),
    fmax=30.0,
    unit="a.u.",
    credit="Recorded at the Department of Medical Informatics, Institute for Biomedical "
    "Engineering, Graz University of Technology (Gert Pfurtscheller, Alois Schlögl).",
    citation="A. Schlögl, C. Neuper, G. Pfurtscheller (2002). Estimating the mutual information "
    "of an EEG-based Brain-Computer-Interface. Biomedizinische Technik 47(1-2), 3–8.",
    winner="10.7 % minimum error on the test trials (Lemm, Schäfer and Curio)",
)
SFREQ = 128.0
CHANNELS = ("C3", "Cz", "C4")
_CLASSES = ("left", "right")
#: The labels of those classes in the files.
_CODES = (1, 2)


def _identify(probe: Probe) -> Identity | None:
    shape = halves.trial_shape(probe.mat)
    if shape[1:] != (len(CHANNELS),):
        return None
    if shape[0] != 9 * SFREQ:
        raise probe.source.error(
            f"its trials have {shape[0]} samples, not the 1152 of ii-3, so the cue is unknown",
            "Use the official file, or pass the arrays to bcidash.from_arrays",
        )
    if halves.is_official(probe, "dataset_bcicomp1", (140, 140)):
        return Identity(label_names=(r"labels_data_set_iii\.mat", r"labels_data_set_iii\.txt"))
    return Identity(subject=probe.source.location.stem, layout_only=True)


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    assert probe.mat is not None
    notes = [
        "The file states neither its channels nor its sampling rate. Bipolar C3, Cz and C4 at "
        "128 Hz are taken from the organisers' description.",
        "The values are uncalibrated. Plots show them in arbitrary units (a.u.). In MNE, one "
        "unit is given as 1 µV.",
        "Trials are in random order, and are laid end to end.",
    ]
    trials = halves.from_mat(probe.mat, _CODES, notes)
    content = Content(end_to_end(trials.data), SFREQ, list(CHANNELS), [], notes)
    apply_request(probe.source, content, request)
    design = separate_trials(trials.label, trials.is_test, _CLASSES, PARADIGM, SFREQ)
    description = replace(identity.description(DATASET.id), bipolar=True)
    rec = assemble(probe.source, content, design, description)
    rec = label_test_half(rec, probe.source, probe.mat, labels, _CODES)
    return with_classes(rec, request.classes)


DATASET = Dataset(
    id="ii-3",
    title="BCI Competition II, data set III",
    summary="motor imagery with feedback",
    credit=PARADIGM.credit,
    citation=PARADIGM.citation,
    identify=_identify,
    read=_read,
    downloads=(
        Download(
            "dataset_BCIcomp1.mat", None, "git:a7297c2b05c779dd3fd78449ecdbe43196944a09", "ii/"
        ),
        Download(
            "labels_data_set_iii.mat",
            None,
            "sha256:ed8a5850dee71425ceebe583d4dab93ebd9f712b166b0da29690c92a1f0bcc97",
            "ii/results/",
        ),
    ),
)
