"""Fitting and applying a cued or an uncued decoder, on test data or fold by fold."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bcidash.analysis.threads import one_thread
from bcidash.core.progress import report
from bcidash.core.recording import Recording
from bcidash.core.samples import same_rate
from bcidash.decoding import data, stream_data
from bcidash.decoding.decoders import DecoderChoice
from bcidash.decoding.decoders.calibration import Calibration, preprocessing, read_preprocessed
from bcidash.decoding.decoders.filtering import FillDropouts
from bcidash.decoding.decoders.protocols import CuedDecoder, NotLiveError, StartTrial, UncuedDecoder
from bcidash.decoding.decoders.steps import Chain, SampleAndHold, Step
from bcidash.decoding.folds import (
    Folds,
    in_blocks,
    overlap_groups_of,
    split_stream,
    split_trials,
    too_few,
)
from bcidash.decoding.holdout import Holdout
from bcidash.decoding.matching import Matched, resampled, scored_as, unofficial
from bcidash.decoding.result import Decoding, Learned
from bcidash.decoding.scoring import scores, wording
from bcidash.decoding.scoring.chance import RefittedChance
from bcidash.decoding.stream import FittedDecoder
from bcidash.decoding.stream_trials import FollowCues

#: The number of refits for the chance level under cross-validation. Any 20 k − 1 is exact.
_SHUFFLES = 39
_ZERO_PHASE_CAUSALITY = (
    "The output may not be causal: the decoder uses no later sample, but the signal may have been "
    "filtered forwards and backwards before."
)
_ZERO_PHASE_WARNING = (
    "The signal may have been filtered forwards and backwards, as MNE does by default. The output "
    "can then react earlier, and score better, than it could live. For a causal result, decode "
    "the unfiltered recording."
)


def decode_cued(choice: DecoderChoice, split: Holdout) -> Decoding:
    """Fit a cued decoder on the training trials, and decode the tested ones."""
    train = split.fit.rec
    tested = split.tested
    decoder = choice.make(train.blinded())
    training_cues = train.trials.cue[split.fit.rows]
    decoder.fit(_prepared(decoder, split.fit.trials()), split.fit.signs, training_cues)

    cues = tested.rec.trials.cue[tested.rows]
    if tested.rec is not train:  # another recording counts as later
        cues = np.rint(cues * train.sfreq / tested.rec.sfreq).astype(int)
        cues += train.n_samples + len(train.offsets)
    output = decoder.output(_prepared(decoder, tested.trials()), cues)
    summary = _summarise(choice, decoder, train, split.fit.rows)
    return _result(choice, summary, tested, output, tested.signs, split.hindsight)


def cross_validate_cued(
    choice: DecoderChoice, rec: Recording, rows: np.ndarray, folds: Folds, seed: int
) -> Decoding:
    """Decode each of the trials `rows` with a cued decoder that was fitted without it."""
    split = split_trials(rec, rows, folds, seed)
    decoder = choice.make(rec)
    labels = rec.signs[rows]
    refit = _Refit(decoder, rec, rows)
    output = split.held_out(refit, labels)
    decoder.fit(refit.trials, labels, refit.cues)
    summary = _summarise(choice, decoder, rec, rows)
    tested = Matched(rec, rows[split.tested], rec)
    out = _result(choice, summary, tested, output, tested.signs, hindsight=folds != "forward")

    moments = scores.deciding_moments(output, rec.times, rec.paradigm)
    make_refit = partial(_Refit, decoder, rec, rows, moments)
    score = partial(scores.each_set, rec.times[moments], rec.paradigm)
    chance = RefittedChance(split, labels, make_refit, score, _SHUFFLES)
    return replace(out, cross_validated=True, scheme=split.scheme, refitted=chance)


class _Refit:
    """A `folds.Refit` for a decoder and the trials `rows`. It gives the output at `moments`."""

    def __init__(
        self, decoder: CuedDecoder, rec: Recording, rows: np.ndarray, moments: Any = slice(None)
    ) -> None:
        self.decoder = decoder
        self.moments = moments
        self.cues = rec.trials.cue[rows]
        self.trials = _prepared(decoder, data.trial_data(rec, rows))

    @one_thread(with_scipy=True)
    def __call__(self, label_sets: np.ndarray, fit: np.ndarray, held: np.ndarray) -> np.ndarray:
        training = self.trials[fit]
        held_out = self.trials[held]
        outputs = []
        for labels in label_sets:
            self.decoder.fit(training, labels, self.cues[fit])
            outputs.append(self.decoder.output(held_out, self.cues[held])[:, self.moments])
        return np.array(outputs)


def _prepared(decoder: CuedDecoder, trials: np.ndarray) -> np.ndarray:
    return decoder.prepare(trials) if hasattr(decoder, "prepare") else trials


def decode_uncued(choice: DecoderChoice, split: Holdout) -> Decoding:
    """Fit an uncued decoder on the training signal, and decode all of the tested recording."""
    train = split.fit.rec
    tested = split.tested
    calibration = Calibration.of(train.blinded(), split.fit.rows)
    decoder = choice.make(calibration)
    decoder.fit(split.samples_to_fit()[:: stream_data.decimation(train)])
    summary = _summarise(choice, decoder, train, split.fit.rows)
    del calibration.data  # to make room for the test signal

    output = _continuous_output(decoder, calibration.sfreq, tested)
    truth = stream_data.true_target(tested.rec, tested.rows)
    truth = truth if tested.sign > 0 else -truth
    return _result(choice, summary, tested, output, truth, split.hindsight)


def _continuous_output(decoder: UncuedDecoder, sfreq: float, tested: Matched) -> np.ndarray:
    """Return the output at each sample, from a decoder that works at `sfreq`.

    The decoder starts afresh in each segment, as a new stream would.
    """
    rec = tested.rec
    factor = stream_data.decimation(rec)
    rate = rec.sfreq / factor
    if same_rate(rate, sfreq):
        rate = sfreq
    output = np.empty(rec.n_samples)
    for start, stop in rec.segments:
        signal = np.empty((len(tested.picks), -(-(stop - start) // factor)), np.float32)
        read_preprocessed(rec, tested.picks, start, signal)
        # For each sample of `signal`, the latest sample at the decoder's own rate.
        latest = (np.arange(signal.shape[1]) * (sfreq / rate)).astype(int)
        values = decoder.output(resampled(signal, rate, sfreq, latest[-1] + 1))[latest]
        del signal
        output[start:stop] = np.repeat(values, factor)[: stop - start]
    return output


def cross_validate_uncued(
    choice: DecoderChoice, rec: Recording, rows: np.ndarray, folds: Folds
) -> Decoding:
    """Decode each block of the signal with an uncued decoder that was fitted without it."""
    calibration = Calibration.of(rec, rows)
    factor = stream_data.decimation(rec)
    blocks, scheme = split_stream(rec, rows, folds, factor, calibration.guard)
    decoder = choice.make(calibration)
    output = np.zeros(len(calibration.target))
    for number, (training, block) in enumerate(blocks):
        report(number, len(blocks))
        if not calibration.has_classes(training):
            raise too_few(rec, len(rows))
        decoder.fit(training)
        for start, stop in calibration.segments.clip(block.start, block.stop):
            if stop > start:
                output[start:stop] = decoder.output(calibration.data[:, start:stop])
    decoder.fit(calibration.everything)
    summary = _summarise(choice, decoder, rec, rows)
    del calibration.data  # to make room for the output at the recording's own rate

    output = np.repeat(output, factor)[: rec.n_samples]
    truth = stream_data.cued_target(rec, rows)
    _, first_block = blocks[0]
    truth[: first_block.start * factor] = np.nan  # going forward, the beginning is not tested
    tested = Matched(rec, rows, rec)
    out = _result(choice, summary, tested, output, truth, hindsight=folds != "forward")
    return replace(out, cross_validated=True, scheme=scheme)


@dataclass(frozen=True)
class _Summary:
    """All that a result keeps of a fitted decoder."""

    description: str
    causal: bool
    fits_on_past: bool
    learned: Learned
    model: FittedDecoder


def _summarise(choice: DecoderChoice, decoder: Any, train: Recording, rows: np.ndarray) -> _Summary:
    """Take what a result needs from a decoder that was fitted to the trials `rows`."""
    try:
        steps = _live_steps(choice, decoder, train)
        why_not_live = ""
    except NotLiveError as reason:
        steps = None
        why_not_live = str(reason)
    return _Summary(
        description=decoder.description,
        causal=decoder.causal,
        fits_on_past=getattr(decoder, "fits_on_past", False),
        learned=decoder.learned(),
        model=FittedDecoder.of(choice.name, train, rows, steps, why_not_live),
    )


def _live_steps(choice: DecoderChoice, decoder: Any, train: Recording) -> Step:
    """Return the steps from the good channels of a live signal, in µV, to the output."""
    if choice.entry.is_uncued:
        factor = stream_data.decimation(train)
        return SampleAndHold(Chain(preprocessing(factor), decoder.live()), first=0, hop=factor)
    start_trial = decoder.live()
    if train.offsets[-1] < 0:
        raise NotLiveError(
            "its trials end before the event that they are aligned on, and in a live signal the "
            "time of that event is not known in advance. Use trials that follow a cue"
        )
    return FollowCues(_WithoutDropouts(start_trial), train.offsets)


@dataclass(frozen=True)
class _WithoutDropouts:
    """A `StartTrial` that first fills the dropouts in each trial, as `data.trial_data` does."""

    start_trial: StartTrial

    def __call__(self, cue: int) -> Step:
        return Chain(FillDropouts(), self.start_trial(cue))


def _result(
    choice: DecoderChoice,
    summary: _Summary,
    tested: Matched,
    output: np.ndarray,
    truth: np.ndarray,
    hindsight: bool | None,
) -> Decoding:
    """Assemble the result. `hindsight` is as in `Holdout`."""
    rec = tested.rec
    train = tested.train
    is_uncued = choice.entry.is_uncued
    if is_uncued:
        paradigm = rec.paradigm
        times = stream_data.stream_times(rec)
        rows = tested.rows[:0]
    else:
        # No competition scored the trials of another recording.
        paradigm = train.paradigm if rec is train else unofficial(train.paradigm)
        times = train.times
        rows = tested.rows

    if summary.fits_on_past and hindsight:
        hindsight = False
    causality = wording.causality(summary.causal, hindsight)
    warnings = in_blocks(rec, tested.rows)
    if summary.causal and rec.maybe_zero_phase:
        causality = _ZERO_PHASE_CAUSALITY
        warnings = [*warnings, _ZERO_PHASE_WARNING]
    return Decoding(
        output=output,
        times=times,
        trials=rec.trials.index[rows],
        trial_indices=rec.trial_indices[rows],
        rows=rows,
        groups=None if is_uncued else overlap_groups_of(rec, rows),
        breaks=rec.breaks if is_uncued else rec.breaks[:0],
        truth=truth,
        paradigm=scored_as(paradigm, stream=is_uncued),
        recording=rec.name,
        classes=train.classes,
        all_classes=train.all_classes,
        name=choice.name,
        description=f"{summary.description} {causality}",
        causal=summary.causal and not rec.maybe_zero_phase,
        causality=causality,
        learned=summary.learned,
        model=summary.model,
        simulated=rec.simulated,
        unofficial=rec.provenance.unofficial,
        warnings=tuple(warnings),
    )
