"""BCI Competition IV, data set 1, and any other recording in the cnt/mrk/nfo layout."""

import re
from dataclasses import replace
from importlib.resources import files

from bcidash.core.paradigm import Paradigm, Phase
from bcidash.core.provenance import Provenance
from bcidash.core.recording import CUSTOM, Recording
from bcidash.datasets import berlin, iv_1_target
from bcidash.datasets.base import Dataset, Download, Identity, Probe, form_of
from bcidash.formats.source import Source
from bcidash.importing import timing
from bcidash.importing.classes import with_classes
from bcidash.importing.continuous import from_continuous
from bcidash.importing.cues import find_cues
from bcidash.importing.files import apply_request
from bcidash.importing.labels import label_cues
from bcidash.importing.positions import berlin_cap
from bcidash.importing.request import Request

PARADIGM = Paradigm(
    title="BCI Competition IV, data set 1: uncued motor imagery",
    window=(-2.0, 6.0),
    task=(0.5, 4.0),
    reference=(-1.5, -0.25),
    criterion="mse",
    decoder="uncued",
    official=True,
    phases=(Phase("fixation cross", -2, 4), Phase("arrow, imagery", 0, 4), Phase("blank", 4, 6)),
    credit="Recorded by the Berlin BCI group: Berlin Institute of Technology, Fraunhofer FIRST "
    "and Charité University Medicine Berlin.",
    citation="B. Blankertz, G. Dornhege, M. Krauledat, K.-R. Müller, G. Curio (2007). The "
    "non-invasive Berlin Brain-Computer Interface: Fast acquisition of effective performance in "
    "untrained subjects. NeuroImage 37(2), 539–550.",
)
_ARTIFICIAL = ("c", "d", "e")
#: Tangermann and others (2012), Review of the BCI Competition IV, section 3.5.
_WINNING_SCORE = {"a": 0.404, "b": 0.422, "f": 0.416, "g": 0.287}


def _identify(probe: Probe) -> Identity | None:
    source = probe.source
    name = source.name
    if probe.mat is not None and "cnt" in probe.mat:
        is_cued = "mrk" in probe.mat
    elif probe.is_text and ("_cnt" in name.lower() or probe.width == len(berlin_cap())):
        if berlin.companion(source, "nfo") is None:
            if "_cnt" not in name.lower():
                return None  # a table that happens to have as many columns
            stem = re.sub(r"(_cnt)?\.\w+$", "", name, flags=re.IGNORECASE)
            raise source.error(f"its companion {stem}_nfo.txt is missing", "Put it beside it")
        is_cued = "calib" in name.lower() or berlin.companion(source, "mrk") is not None
    else:
        return None
    letter = iv_1_target.subject_in(name)
    stem = re.sub(r"(?i)_?(calib|eval|cnt)", "", source.location.stem)
    form = form_of(is_fast="1000hz" in name.lower(), is_text=probe.is_text)
    if is_cued and berlin.names_classes_in_markers(probe):
        labels = rf"true_labels_{re.escape(stem.rpartition('_')[2])}\.(mat|txt)"
        return Identity(stem, form=form, label_names=(labels,), layout_only=True)
    label_name = rf"BCICIV_eval_ds1{letter}(_1000Hz)?_true_y"
    return Identity(
        subject=letter or stem,
        part="calibration" if is_cued else "evaluation",
        form=form,
        label_names=() if is_cued or not letter else (rf"{label_name}\.mat", rf"{label_name}\.txt"),
        layout_only=not letter and berlin.channel_names(probe) != list(berlin_cap()),
    )


def _read_trials(
    probe: Probe, identity: Identity, labels: Source | None, request: Request
) -> Recording:
    """Read a file with training and test trials, such as those of competition III's set IVa."""
    source = probe.source
    content = berlin.read(probe, cued=True)
    apply_request(source, content, request)
    cues = find_cues(content, source, request)
    if labels is not None:
        cues = label_cues(cues, labels, content.notes)
    paradigm = timing.paradigm_of((-1.5, 3.5))
    if not request.sets_window:
        content.notes.append(timing.assumed_window_note(paradigm.window))
    return from_continuous(source, content, cues, request, identity.description(CUSTOM), paradigm)


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    if not identity.part:
        return _read_trials(probe, identity, labels, request)
    source = probe.source
    is_cued = identity.part == "calibration"
    if labels is not None and is_cued:
        raise labels.error(
            f"true labels belong to an evaluation file, and {source.name} is a calibration file",
            "Give them with the evaluation file",
        )
    content = berlin.read(probe, cued=is_cued)
    apply_request(source, content, request)
    paradigm = PARADIGM
    if (score := _WINNING_SCORE.get(identity.subject)) is not None:
        winner = f"{score} squared error for this subject, and 0.382 on average (Zhang and others)"
        paradigm = replace(paradigm, winner=winner, winning_score=score)
    provenance = Provenance(artificial=identity.subject in _ARTIFICIAL and not identity.layout_only)
    description = replace(identity.description(DATASET.id), provenance=provenance)
    # The target's signs follow the file's own order of classes, so that is changed afterwards.
    first_request = request if is_cued else replace(request, classes=None)
    cues = find_cues(content, source, first_request)
    rec = from_continuous(source, content, cues, first_request, description, paradigm)
    if rec.provenance.artificial:
        rec.notes.append(
            "The organisers generated this subject artificially, and left it out of their mean."
        )
    if labels is not None:
        rec = iv_1_target.attach(rec, labels)
    return rec if is_cued else with_classes(rec, request.classes)


def _checksums() -> dict[str, str]:
    rows = files(__package__).joinpath("iv_1_sha256.tsv").read_text().splitlines()
    return {name: f"sha256:{digest}" for name, digest in map(str.split, rows)}


def _archive(name: str, checksum: str | None = None) -> Download:
    return Download(name, f"download/competition_iv/{name}", checksum, "iv/", "1000Hz" in name)


DATASET = Dataset(
    id="iv-1",
    title="BCI Competition IV, data set 1",
    summary="uncued motor imagery",
    credit=PARADIGM.credit,
    citation=PARADIGM.citation,
    identify=_identify,
    read=_read,
    main_file=berlin.main_file,
    downloads=(
        _archive(
            "BCICIV_1_mat.zip",
            "sha256:f7acc9420158e6d58629589040ced64b49ffd8e946c4024f85cc77896acdf686",
        ),
        _archive("BCICIV_1calib_1000Hz_mat.zip"),
        _archive("BCICIV_1eval_1000Hz_mat.zip"),
        Download(
            "true_labels.zip",
            "iv/results/ds1/true_labels.zip",
            "sha256:b34de8373d6476ff534f3a7496397ed86726c04dd12f610d84b8baaa71e28c72",
            "iv/results/",
        ),
    ),
    checksums=_checksums,
)
