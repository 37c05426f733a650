"""BCI Competition II, data set III."""

from bcidash._paradigm import Paradigm, Phase
from bcidash.datasets import halves
from bcidash.datasets.assemble import assemble, end_to_end
from bcidash.datasets.base import Dataset, Download, Identity, Probe, Request
from bcidash.datasets.classes import ordered
from bcidash.datasets.formats.source import Source
from bcidash.datasets.labels import label_test_half
from bcidash.recording import Recording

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
_CODES = (1, 2)


def _identify(probe: Probe) -> Identity | None:
    shape = halves.trial_shape(probe.mat)
    if shape[1:] != (len(CHANNELS),):
        return None
    if shape[0] != 9 * SFREQ:
        raise probe.source.error(
            f"its trials have {shape[0]} samples, not the 1152 of ii-3, so the cue is unknown",
            "Use the official file, or build Epochs and call bcidash.from_mne",
        )
    if halves.is_official(probe, "dataset_bcicomp1", (140, 140)):
        return Identity(label_names=(r"labels_data_set_iii\.mat", r"labels_data_set_iii\.txt"))
    return Identity(subject=probe.source.location.stem, kindred=True)


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    assert probe.mat is not None
    notes = [
        "The file names neither channels nor rate: bipolar C3, Cz, C4 and 128 Hz come from the "
        "organisers' description.",
        "The values are uncalibrated. Plots show them in arbitrary units (a.u.); in MNE one "
        "unit stands as 1 µV.",
        "Trials are in random order, and are laid end to end.",
    ]
    rec = assemble(
        probe.source,
        dataset=DATASET.id,
        subject="",
        ch_names=list(CHANNELS),
        classes=("left", "right"),
        bipolar=True,
        notes=notes,
        **end_to_end(*halves.from_mat(probe.mat, _CODES, notes), PARADIGM, SFREQ),
    )
    return ordered(label_test_half(rec, probe.source, probe.mat, labels, _CODES), request.classes)


DATASET = Dataset(
    id="ii-3",
    title="imagery, feedback",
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
