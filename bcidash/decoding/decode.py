"""`decode` and `cross_validate`: split the data, fit a decoder, apply it, return its output."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bcidash._progress import report
from bcidash.analysis.threads import one_thread
from bcidash.decoding import data
from bcidash.decoding.decoders import Band, Choice, choose
from bcidash.decoding.decoders.models import Calibration, StreamModel, TrialModel
from bcidash.decoding.folds import Folds, bundles_of, in_blocks, split_stream, split_trials, too_few
from bcidash.decoding.holdout import Holdout, hold_out, other_recording
from bcidash.decoding.matching import Matched, narrowed, resampled, scored_as, unofficial
from bcidash.decoding.result import Decoding, Learned
from bcidash.decoding.scoring import scores, wording
from bcidash.decoding.scoring.chance import RefittedChance
from bcidash.recording import Recording

#: Refits for the chance level under cross-validation. Any 20 k − 1 is exact.
_SHUFFLES = 39


@one_thread(with_scipy=True)
def decode(
    train: Recording,
    test: Recording | None = None,
    decoder: Any = "default",
    *,
    band: Band = "auto",
) -> Decoding:
    """Fit a decoder on the training trials, and give its output over time on the test data.

    Test labels only score the output. Training trials that share signal with a tested one are
    left out. If there is no test data at all, the result is that of `cross_validate`.

    Parameters
    ----------
    train
        The recording with the training trials.
    test
        Another recording with the same classes, all of which is decoded. Channels are matched
        by electrode, and its rate may differ. Without it, `train`'s own test trials are decoded.
    decoder
        "default", "baseline", "adaptive" (follows drift), "uncued" (any continuous recording with
        rest), "smoothed" (that, not causal), or a scikit-learn classifier. A classifier gets
        windows in µV, (n_windows, n_channels, n_times), with labels −1 and +1; or each channel's
        log power if it takes only tables.
    band
        The band-pass in Hz before such a classifier, or None. "auto" is 8–30 Hz for imagery,
        and none for the epochs before a movement.

    Returns
    -------
    Decoding
        `.output` is (n_trials, n_times), or (n_samples,) from an uncued decoder; negative means
        the first of `train`'s classes. `.score` has the figures, if the test data has labels.

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-3", simulated=True))
    >>> out.output.shape, out.score["min_error"] < out.chance["min_error"]
    ((140, 1152), True)
    """
    choice = choose(train, decoder, band)
    test = other_recording(train, test, "decoder")
    if test is None and not len(train.rows("test")):
        return cross_validate(train, decoder, band=band)
    if test is not None and choice.decoder.stream and not test.continuous:
        cause = f"it differs from the training recording, {train.name}: its trials are separate"
        raise test.error(cause, "Test an uncued decoder on a continuous recording")
    if test is not None and not choice.decoder.stream and not len(test.trials):
        raise test.lacks_trials("all")
    train, notes = narrowed(train, [test] if test else [])
    split = hold_out(train, test)
    out = _decode_stream(choice, split) if choice.decoder.stream else _decode_trials(choice, split)
    warnings = (*train.warnings, *out.warnings, *split.warnings, *notes)
    simulated = out.simulated or train.simulated
    return replace(out, warnings=tuple(dict.fromkeys(warnings)), simulated=simulated)


@one_thread(with_scipy=True)
def cross_validate(
    rec: Recording,
    decoder: Any = "default",
    *,
    folds: Folds = None,
    seed: int = 0,
    band: Band = "auto",
) -> Decoding:
    """Decode the training data, each fold with a decoder fitted on the others.

    No sample is on both sides of a fold: crops and copies of a trial stay together.

    Parameters
    ----------
    rec
        The recording. Its test trials are not used.
    decoder, band
        As for `decode`.
    folds
        A number of stratified, shuffled folds (blocks in time for an uncued decoder); "runs" to
        leave out each run; or "forward" to fit only on what came earlier, which shows drift as
        shuffled folds do not, and leaves the first run or third untested. By default "runs" if
        the recording has runs, else 10 folds or 5 blocks.
    seed
        Shuffles the folds.

    Returns
    -------
    Decoding
        As from `decode`, with the figures in `.cv_score`.

    Examples
    --------
    >>> rec = bcidash.example("iii-3b", simulated=True)
    >>> out = bcidash.cross_validate(rec, "baseline", folds="forward")
    >>> out.score is None, out.cv_score["min_error"] < 0.4
    (True, True)
    """
    choice, rec = choose(rec, decoder, band), rec.blinded()
    rows = data.training_rows(rec)
    if choice.decoder.stream:
        return _cross_validate_stream(choice, rec, rows, folds)
    return _cross_validate_trials(choice, rec, rows, folds, seed)


def _decode_trials(choice: Choice, split: Holdout) -> Decoding:
    fit, tested = split.fit, split.tested
    model, cues = choice.make(fit.rec.blinded()), tested.rec.trials.cue[tested.rows]
    if tested.rec is not fit.rec:  # another recording counts as later
        cues = np.rint(cues * fit.rec.sfreq / tested.rec.sfreq).astype(int)
        cues += fit.rec.n_samples + len(fit.rec.offsets)
    model.fit(_prepared(model, fit.trials()), fit.labels, fit.rec.trials.cue[fit.rows])
    output = model.output(_prepared(model, tested.trials()), cues)
    return _result(choice, model, model.learned(), tested, output, tested.labels, split.hindsight)


def _cross_validate_trials(
    choice: Choice, rec: Recording, rows: np.ndarray, folds: Folds, seed: int
) -> Decoding:
    split, model = split_trials(rec, rows, folds, seed), choice.make(rec)
    refit, labels = _Refit(model, rec, rows), rec.trials.label[rows]
    output = split.held_out(refit, labels)
    model.fit(refit.trials, labels, refit.cues)  # for what it learns
    tested, hindsight = Matched(rec, rows[split.tested], rec), folds != "forward"
    out = _result(choice, model, model.learned(), tested, output, tested.labels, hindsight)
    moments = scores.deciding_moments(output, rec.times, rec.paradigm)
    again = partial(_Refit, model, rec, rows, moments)
    score = partial(scores.each_set, rec.times[moments], rec.paradigm)
    chance = RefittedChance(split, labels, again, score, _SHUFFLES)
    return replace(out, cross_validated=True, scheme=split.scheme, refitted=chance)


class _Refit:
    """Fits a model to folds of the trials `rows`, and gives its output at `moments`."""

    def __init__(
        self, model: TrialModel, rec: Recording, rows: np.ndarray, moments: Any = slice(None)
    ) -> None:
        self.model, self.moments, self.cues = model, moments, rec.trials.cue[rows]
        self.trials = _prepared(model, data.trial_data(rec, rows))

    @one_thread(with_scipy=True)
    def __call__(self, label_sets: np.ndarray, fit: np.ndarray, held: np.ndarray) -> np.ndarray:
        known, new, outputs = self.trials[fit], self.trials[held], []
        for labels in label_sets:
            self.model.fit(known, labels, self.cues[fit])
            outputs.append(self.model.output(new, self.cues[held])[:, self.moments])
        return np.array(outputs)


def _prepared(model: TrialModel, trials: np.ndarray) -> np.ndarray:
    return model.prepare(trials) if hasattr(model, "prepare") else trials


def _decode_stream(choice: Choice, split: Holdout) -> Decoding:
    tested, test = split.tested, split.tested.rec
    cal = Calibration.of(split.fit.rec.blinded(), split.fit.rows)
    model = choice.make(cal)
    model.fit(split.samples_to_fit()[:: data.decimation(cal.rec)])
    learned = model.learned()
    del cal.data  # to make room for the test's
    output = _stream_output(model, cal.sfreq, tested)
    truth = data.true_target(test, tested.rows)
    truth = truth if tested.sign > 0 else -truth
    return _result(choice, model, learned, tested, output, truth, split.hindsight)


def _cross_validate_stream(
    choice: Choice, rec: Recording, rows: np.ndarray, folds: Folds
) -> Decoding:
    cal, factor = Calibration.of(rec, rows), data.decimation(rec)
    blocks, scheme = split_stream(rec, rows, folds, factor, cal.guard)
    model, output = choice.make(cal), np.zeros(len(cal.target))
    for number, (rest, block) in enumerate(blocks):
        report(number, len(blocks))
        if not cal.has_classes(rest):
            raise too_few(rec, len(rows))
        model.fit(rest)
        for start, stop in pairwise(np.unique(cal.segments.clip(block.start, block.stop))):
            output[start:stop] = model.output(cal.data[:, start:stop])
    model.fit(cal.everything)  # for what it learns
    learned = model.learned()
    del cal.data  # to make room for the output at the recording's own rate
    output, truth = np.repeat(output, factor)[: rec.n_samples], data.cued_target(rec, rows)
    truth[: blocks[0][1].start * factor] = np.nan  # going forward, the beginning is not tested
    out = _result(
        choice, model, learned, Matched(rec, rows, rec), output, truth, folds != "forward"
    )
    return replace(out, cross_validated=True, scheme=scheme)


def _stream_output(model: StreamModel, sfreq: float, tested: Matched) -> np.ndarray:
    """(n_samples,) from a model that works at `sfreq`. It starts afresh in each segment."""
    rec, stream = tested.rec, data.stream_data(tested.rec, tested.picks)
    factor, output = data.decimation(rec), np.zeros(stream.shape[1])
    rate = rec.sfreq / factor
    for start, stop in data.stream_segments(rec):
        latest = (np.arange(stop - start) * (sfreq / rate)).astype(int)  # in the model's samples
        signal = resampled(stream[:, start:stop], rate, sfreq, latest[-1] + 1)
        output[start:stop] = model.output(signal)[latest]
    return np.repeat(output, factor)[: rec.n_samples]


def _result(
    choice: Choice,
    model: TrialModel | StreamModel,
    learned: Learned,
    tested: Matched,
    output: np.ndarray,
    truth: np.ndarray,
    hindsight: bool | None,
) -> Decoding:
    rec, train, stream = tested.rec, tested.train, choice.decoder.stream
    paradigm, times, rows = train.paradigm, train.times, tested.rows
    if stream:
        paradigm, times, rows = rec.paradigm, data.stream_times(rec), rows[:0]
    elif rec is not train:  # no competition scored trials of another recording
        paradigm = unofficial(paradigm)
    if getattr(model, "fits_on_past", False) and hindsight:
        hindsight = False
    causality = wording.causality(model.causal, hindsight)
    return Decoding(
        output=output,
        times=times,
        trials=rec.trials.index[rows],
        rows=rows,
        bundles=None if stream else bundles_of(rec, rows),
        breaks=rec.breaks if stream else rec.breaks[:0],
        truth=truth,
        paradigm=scored_as(paradigm, stream=stream),
        recording=rec.name,
        classes=train.classes,
        name=choice.name,
        description=f"{model.description} {causality}",
        causal=model.causal,
        causality=causality,
        learned=learned,
        simulated=rec.simulated,
        unofficial=rec.unofficial,
        warnings=(*rec.warnings, *in_blocks(rec, tested.rows)),
    )
