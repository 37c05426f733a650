"""BCI Competition II, data set IV."""

import re
from dataclasses import replace

import numpy as np

from bcidash.core.paradigm import Paradigm, Phase
from bcidash.core.recording import Recording
from bcidash.datasets import halves
from bcidash.datasets.base import Dataset, Download, Identity, Probe, form_of
from bcidash.formats import mat, text
from bcidash.formats.content import Content
from bcidash.formats.source import Source
from bcidash.importing.assemble import assemble
from bcidash.importing.classes import with_classes
from bcidash.importing.epoched import end_to_end, separate_trials
from bcidash.importing.files import apply_request
from bcidash.importing.labels import class_indices, label_test_half
from bcidash.importing.request import Request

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
_CLASSES = ("left", "right")
#: The labels of those classes in the files.
_CODES = (0, 1)
#: Training and test trials.
_SIZES = (316, 100)
#: Samples in a trial, by sampling rate. Both end 130 ms before the key press.
_RATES = {50: 100.0, 500: 1000.0}


def _n_times(probe: Probe) -> int:
    """Return the number of samples in a trial, or 0 if the file is not of this set."""
    if probe.is_text:
        n_times, label = divmod(probe.width, len(CHANNELS))
        return n_times if label <= 1 and n_times in _RATES else 0
    shape = halves.trial_shape(probe.mat)
    return shape[0] if shape[1:] == (len(CHANNELS),) and shape[0] in _RATES else 0


def _other_half(source: Source, this: str, other: str) -> Source | None:
    """Return the file beside `source` that has the word `other` in place of `this`."""
    name = re.sub(f"(?i){this}(?!.*{this})", other, source.name)
    return source.beside(re.escape(name)) if name != source.name else None


def _main_file(probe: Probe) -> Source | None:
    """Return the training half, if this is the test half in text."""
    is_test_half = _n_times(probe) and probe.is_text and not probe.width % len(CHANNELS)
    return _other_half(probe.source, "test", "train") if is_test_half else None


def _identify(probe: Probe) -> Identity | None:
    n_times = _n_times(probe)
    if not n_times:
        return None
    form = form_of(is_fast=n_times == 500, is_text=probe.is_text)
    if _is_official(probe):
        return Identity(form=form, label_names=(r"labels_data_set_iv\.(txt|mat)",))
    return Identity(probe.source.location.stem, form=form, layout_only=True)


def _is_official(probe: Probe) -> bool:
    if halves.is_official(probe, "sp1s_aa", _SIZES):
        return True
    return probe.is_text and len(text.first_lines(probe.source, _SIZES[0] + 2)) in _SIZES


def _from_text(probe: Probe, notes: list[str]) -> halves.Halves:
    """Read a text file with a trial on each line, the class first in the training half."""
    source = probe.source
    shape = (-1, len(CHANNELS), _n_times(probe))
    width = shape[1] * shape[2]
    train = text.read_table(source, notes)
    test = np.empty((0, width))
    if train.shape[1] == width:
        test = train
        train = np.empty((0, width + 1))
        notes.append("This is only the test half. Put sp1s_aa_train.txt beside it to decode it.")
    elif other := _other_half(source, "train", "test"):
        Probe(other).require_data()
        test = text.read_table(other, notes)
        if test.shape[1] != width:
            raise other.error(f"its lines have {test.shape[1]} values, not {width}")
    else:
        notes.append("This is only the training half, because the test file is not beside it.")
    if train.shape[1] != width + 1:
        raise source.error(f"its lines have {train.shape[1]} values, not {width + 1}")
    label = class_indices(source, train[:, 0], _CODES, notes)
    return halves.join(source, train[:, 1:].reshape(shape), label, test.reshape(shape))


def _read(probe: Probe, identity: Identity, labels: Source | None, request: Request) -> Recording:
    names = list(CHANNELS)
    file = probe.mat
    notes = [
        "Trials are in shuffled order, and are laid end to end. Each ends 130 ms before its key "
        "press, so its annotation marks its start.",
        "The file gives no electrode positions, so the standard 10-10 positions are used.",
    ]
    if file is None:
        trials = _from_text(probe, notes)
    else:
        trials = halves.from_mat(file, _CODES, notes)
        names = next((mat.strings(file[key]) for key in ("clab", "c_lab") if key in file), names)
    sfreq = _RATES[_n_times(probe)]
    stop = -0.13 + 1 / sfreq
    paradigm = replace(PARADIGM, window=(round(stop - 0.5, 3), round(stop, 3)))
    content = Content(end_to_end(trials.data), sfreq, names, [], notes)
    apply_request(probe.source, content, request)
    design = separate_trials(trials.label, trials.is_test, _CLASSES, paradigm, sfreq)
    rec = assemble(probe.source, content, design, identity.description(DATASET.id))
    rec = label_test_half(rec, probe.source, file, labels, _CODES)
    return with_classes(rec, request.classes)


DATASET = Dataset(
    id="ii-4",
    title="BCI Competition II, data set IV",
    summary="self-paced key presses",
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
