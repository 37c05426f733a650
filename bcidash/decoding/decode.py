"""Fit a decoder on training data, and apply it to test data or to held-out folds."""

from collections.abc import Iterator
from dataclasses import replace
from types import NoneType
from typing import Any

import numpy as np

from bcidash._errors import expect
from bcidash.analysis.threads import one_thread
from bcidash.decoding.decoders import (
    Band,
    check_choice,
    decoder_name,
    is_uncued,
    stream_model,
    trial_model,
)
from bcidash.decoding.decoders.models import Calibration, StreamModel, TrialModel
from bcidash.decoding.result import Decoding
from bcidash.recording import Recording

FEWEST_TRIALS = 3
#: Seconds after a cue or a stop that an uncued competition leaves unscored.
TRANSIENT_SECONDS = 1.0


def _training_rows(rec: Recording) -> np.ndarray:
    rows = rec.rows("train")
    rows = rows[~rec.touches_gap[rows] & (rec.trials.label[rows] != 0)]
    counts = [int((rec.trials.label[rows] == sign).sum()) for sign in (-1, 1)]
    if min(counts) < FEWEST_TRIALS:
        has = " and ".join(f"{n} {name}" for n, name in zip(counts, rec.classes, strict=True))
        raise rec.error(
            f"a decoder needs {FEWEST_TRIALS} whole training trials of each class; it has {has}",
            "Train on the calibration or training file, and give this one as the test",
        )
    return rows


def cued_target(rec: Recording) -> np.ndarray:
    """The target that the training cues imply, scored like an uncued recording's."""
    target, rows = np.full(rec.n_samples, np.nan), _training_rows(rec)
    trials, transient = rec.trials, round(TRANSIENT_SECONDS * rec.sfreq)
    for start in rec.starts[rows]:
        target[start : start + len(rec.offsets)] = 0
    for row, cue in enumerate(trials.cue):
        stop = cue + round(trials.duration[row] * rec.sfreq)
        target[cue : stop + transient] = np.nan
        if row in rows:
            target[cue + transient : stop] = trials.label[row]
    return target


def _calibration(rec: Recording, picks: np.ndarray) -> Calibration:
    from bcidash.decoding.decoders.signals import decimation, stream_data

    factor, starts = decimation(rec), rec.starts[_training_rows(rec)]
    target = cued_target(rec)[::factor].copy()
    data = stream_data(rec, picks)
    cal = Calibration(rec, picks, data, rec.sfreq / factor, target, starts // factor)
    if not cal.has_classes(np.ones(len(target), bool)):
        raise rec.error("its cues leave no rest between them", "Use cues at least 6 s apart")
    return cal


def _result(
    rec: Recording,
    decoder: Any,
    model: TrialModel | StreamModel,
    output: np.ndarray,
    truth: np.ndarray,
    rows: np.ndarray | None = None,
) -> Decoding:
    return Decoding(
        output=output,
        times=np.arange(rec.n_samples) / rec.sfreq if rows is None else rec.times,
        trials=np.empty(0, int) if rows is None else rec.trials.index[rows],
        truth=truth,
        paradigm=rec.paradigm,
        recording=rec.name,
        classes=rec.classes,
        name=decoder_name(rec, decoder),
        description=model.description,
        causal=model.causal,
        learned=model.learned(),
        simulated=rec.simulated,
        unofficial=rec.unofficial,
        warnings=rec.warnings,
    )


def _shared_channels(train: Recording, test: Recording) -> list[str]:
    from bcidash.decoding.decoders.signals import decimation

    names = [train.ch_names[i] for i in train.good]
    for differs, what in (
        (not is_uncued(test), "paradigm"),
        (train.classes != test.classes, "classes"),
        (not set(names) <= set(test.ch_names), "channels"),
        (train.sfreq / decimation(train) != test.sfreq / decimation(test), "sampling rate"),
    ):
        if differs:
            cause = f"it differs from the training recording, {train.name}, in its {what}"
            raise test.error(cause, "Use the same subject's evaluation file")
    return [name for name in names if name not in test.bads]


@one_thread(with_scipy=True)
def decode(
    train: Recording,
    test: Recording | None = None,
    decoder: Any = "default",
    *,
    band: Band = "auto",
) -> Decoding:
    """Fit a decoder on the training trials, and apply it to the test data.

    Test labels are removed before the decoder sees anything, and only score its output. If
    there is no test data at all, the result is that of `cross_validate`.

    Parameters
    ----------
    train
        The recording with the training trials.
    test
        iv-1's evaluation recording. The other sets hold their own test trials.
    decoder
        "default", "baseline", "adaptive" (iii-3b), "smoothed" (iv-1, not causal), or a
        scikit-learn classifier. That gets windows in µV, (n_windows, n_channels, n_times), with
        labels −1 and +1; or each channel's log power if it takes only tables.
    band
        The band-pass in Hz before such a classifier, or None. "auto" is 8–30 Hz for imagery,
        and none for the epochs before a movement.
    """
    from bcidash.decoding.decoders.signals import decimation, stream_data, trial_data

    check_choice(train, decoder, band)
    expect(test, (Recording, NoneType), "Pass iv-1's evaluation recording, or write decoder=")
    blind = train.blinded()
    if is_uncued(train) and test is not None:
        names = _shared_channels(train, test)
        cal = _calibration(blind, train.pick(names))
        stream = stream_model(cal, decoder, band)
        stream.fit(np.ones(len(cal.target), bool))
        output = stream.output(stream_data(test, test.pick(names)))
        output = np.repeat(output, decimation(test))[: test.n_samples]
        truth = np.full(test.n_samples, np.nan) if test.target is None else test.target
        out = _result(test, decoder, stream, output, truth)
        other = (f"It was trained on {train.name}, and tested on {test.name}.",)
        return out if train.name == test.name else replace(out, warnings=out.warnings + other)
    if test is not None and test is not train:
        raise train.error("it holds its own test trials", "Leave out the test recording")
    rows, tested = _training_rows(blind), blind.rows("test")
    if is_uncued(train) or not tested.size:
        return cross_validate(train, decoder, band=band)
    model = trial_model(blind, decoder, band)
    model.fit(trial_data(blind, rows), blind.trials.label[rows], blind.trials.cue[rows])
    output = model.output(trial_data(blind, tested), blind.trials.cue[tested])
    return _result(train, decoder, model, output, train.trials.label[tested], tested)


def trial_folds(
    labels: np.ndarray, cues: np.ndarray, data: np.ndarray, count: int, seed: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Stratified folds, less the training trials that overlap or copy a held-out one."""
    from sklearn.model_selection import StratifiedKFold

    count = min(count, (labels < 0).sum(), (labels > 0).sum())
    content = np.array([hash(trial.tobytes()) for trial in data])
    for rest, held in StratifiedKFold(count, shuffle=True, random_state=seed).split(cues, labels):
        apart = np.abs(cues[rest, None] - cues[held]).min(axis=1) >= data.shape[-1]
        yield rest[apart & ~np.isin(content[rest], content[held])], held


@one_thread(with_scipy=True)
def cross_validate(
    rec: Recording,
    decoder: Any = "default",
    *,
    folds: int | None = None,
    seed: int = 0,
    band: Band = "auto",
) -> Decoding:
    """Decode the training data, each fold with a decoder fitted on the others.

    The figures are in the result's `cv_score`. Trials go into 10 stratified folds, shuffled by
    `seed`; a continuous calibration into 5 blocks in time. Folds share no trial and no window.
    """
    from bcidash.decoding.decoders.signals import decimation, trial_data

    check_choice(rec, decoder, band)
    rec = rec.blinded()
    rows = _training_rows(rec)
    if folds is not None and folds < 2:
        raise rec.error(f"it cannot be split into {folds} folds", "Ask for at least 2")
    too_few = rec.error(
        f"its {len(rows)} training trials leave a fold without enough of each class",
        "Use a recording with at least 10 well-mixed trials that do not overlap",
    )
    if is_uncued(rec):
        cal = _calibration(rec, rec.good)
        stream, everything = stream_model(cal, decoder, band), np.ones(len(cal.target), bool)
        output = np.empty(len(cal.target))
        for rest, block in cal.folds(everything, min(folds or 5, len(rows))):
            if not cal.has_classes(rest):
                raise too_few
            stream.fit(rest)
            output[block] = stream.output(cal.data[:, block])
        stream.fit(everything)
        output = np.repeat(output, decimation(rec))[: rec.n_samples]
        return replace(
            _result(rec, decoder, stream, output, cued_target(rec)), cross_validated=True
        )
    data, labels, cues = trial_data(rec, rows), rec.trials.label[rows], rec.trials.cue[rows]
    model, output = trial_model(rec, decoder, band), np.empty((len(rows), len(rec.offsets)))
    for rest, held in trial_folds(labels, cues, data, folds or 10, seed):
        if min((labels[rest] < 0).sum(), (labels[rest] > 0).sum()) < 2:
            raise too_few
        model.fit(data[rest], labels[rest], cues[rest])
        output[held] = model.output(data[held], cues[held])
    model.fit(data, labels, cues)
    return replace(_result(rec, decoder, model, output, labels, rows), cross_validated=True)
