"""BCI Competition II, data set IV."""

import re
from dataclasses import replace

import numpy as np

from bcidash._paradigm import Paradigm, Phase
from bcidash.datasets import halves
from bcidash.datasets.assemble import assemble, end_to_end
from bcidash.datasets.base import Dataset, Download, Identity, Probe, Request, form_of
from bcidash.datasets.classes import ordered
from bcidash.datasets.formats import mat, text
from bcidash.datasets.formats.source import Source
from bcidash.datasets.labels import label_test_half, signs
from bcidash.recording import Recording

PARADIGM = Paradigm(
    title="BCI Competition II, data set IV: self-paced key presses",
    window=(-0.62, -0.12),
    task=(-0.33, -0.12),
    reference=None,
    criterion="accuracy",
    decoder="movement",
    official=True,
    winning_score=0.84,
    phases=(Phase("recorded epoch", -0.62, -0.13), Phase("key press", 0, 0)),
    zero="key press",
    credit="Recorded by Fraunhofer FIRST (Klaus-Robert Müller) and the Neurophysics Group of "
    "Freie Universität Berlin (Gabriel Curio).",
    citation="B. Blankertz, G. Curio, K.-R. Müller (2002). Classifying Single Trial EEG: Towards "
    "Brain Computer Interfacing. Advances in Neural Information Processing Systems 14.",
    winner="84 % accuracy on the test trials (Wang, Zhang and others)",
)
CHANNELS = (
    *("F3", "F1", "Fz", "F2", "F4"),
    *(row + column for row in ("FC", "C", "CP") for column in "531z246"),
    *("O1", "O2"),
)
_CODES = (0, 1)
#: Training and test trials.
_SIZES = (316, 100)
#: Samples in a trial, by sampling rate. Both end 130 ms before the key press.
_RATES = {50: 100.0, 500: 1000.0}


def _n_times(probe: Probe) -> int:
    """Samples in a trial; 0 if the file is not of this set."""
    if probe.format == "text":
        n_times, label = divmod(probe.width, len(CHANNELS))
        return n_times if label <= 1 and n_times in _RATES else 0
    shape = halves.trial_shape(probe.mat)
    return shape[0] if shape[1:] == (len(CHANNELS),) and shape[0] in _RATES else 0


def _other_half(source: Source, this: str, other: str) -> Source | None:
    name = re.sub(f"(?i){this}(?!.*{this})", other, source.name)
    return source.beside(re.escape(name)) if name != source.name else None


def _main_file(probe: Probe) -> Source | None:
    is_test_half = _n_times(probe) and probe.format == "text" and not probe.width % len(CHANNELS)
    return _other_half(probe.source, "test", "train") if is_test_half else None


def _identify(probe: Probe) -> Identity | None:
    n_times = _n_times(probe)
    if not n_times:
        return None
    form = form_of(is_fast=n_times == 500, is_text=probe.format == "text")
    if _is_official(probe):
        return Identity(form=form, label_names=(r"labels_data_set_iv\.(txt|mat)",))
    return Identity(probe.source.location.stem, form=form, kindred=True)


def _is_official(probe: Probe) -> bool:
    if halves.is_official(probe, "sp1s_aa", _SIZES):
        return True
    return probe.format == "text" and len(text.first_lines(probe.source, _SIZES[0] + 2)) in _SIZES


def _from_text(probe: Probe, notes: list[str]) -> halves.Halves:
    source, shape = probe.source, (-1, len(CHANNELS), _n_times(probe))
    width = shape[1] * shape[2]
    train, test = text.read_table(source, notes), np.empty((0, width))
    if train.shape[1] == width:
        train, test = np.empty((0, width + 1)), train
        notes.append("Only the test half is here: put sp1s_aa_train.txt beside it to decode.")
    elif other := _other_half(source, "train", "test"):
        other.format()
        test = text.read_table(other, notes)
        if test.shape[1] != width:
            raise other.error(f"its lines have {test.shape[1]} values, not {width}")
    else:
        notes.append("Only the training half is here: the test file is not beside it.")
    if train.shape[1] != width + 1:
        raise source.error(f"its lines have {train.shape[1]} values, not {width + 1}")
    trials = train[:, 1:].reshape(shape)
    return halves.join(
        source, trials, signs(source, train[:, 0], _CODES, notes), test.reshape(shape)
    )


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    names, file = list(CHANNELS), probe.mat
    notes = [
        "Trials are in shuffled order, and are laid end to end. Each ends 130 ms before its key "
        "press, so its annotation marks its start.",
        "The file gives no positions: standard 10-10 sites are used.",
    ]
    if file is None:
        trials = _from_text(probe, notes)
    else:
        trials = halves.from_mat(file, _CODES, notes)
        names = next((mat.strings(file[key]) for key in ("clab", "c_lab") if key in file), names)
    sfreq = _RATES[_n_times(probe)]
    stop = -0.13 + 1 / sfreq
    paradigm = replace(PARADIGM, window=(round(stop - 0.5, 3), round(stop, 3)))
    rec = assemble(
        probe.source,
        dataset=DATASET.id,
        subject="",
        ch_names=names,
        classes=("left", "right"),
        notes=notes,
        **end_to_end(*trials, paradigm, sfreq),
    )
    return ordered(label_test_half(rec, probe.source, file, labels, _CODES), request.classes)


DATASET = Dataset(
    id="ii-4",
    title="key presses",
    credit=PARADIGM.credit,
    citation=PARADIGM.citation,
    identify=_identify,
    read=_read,
    main_file=_main_file,
    downloads=(
        Download(
            "sp1s_aa.mat",
            "download/competition_ii/berlin/sp1s_aa.mat",
            "sha256:4ecb9f7bce25a67d71ade1bca68a103ba93f4173fc6e8426bc14aa1dade69f5c",
            "ii/",
        ),
        Download(
            "labels_data_set_iv.txt",
            "ii/results/labels_data_set_iv.txt",
            "sha256:9ae9c41f237c9445ad749fc5539c2861c21a14195ecf308c8ccfdeb92f296c65",
            "ii/results/",
        ),
    ),
)
