"""`decode` and `cross_validate`: split the data, fit a decoder, and return its output."""

from dataclasses import replace
from typing import Any

from bcidash.analysis.threads import one_thread
from bcidash.core.recording import Recording, expect_recording
from bcidash.decoding import data
from bcidash.decoding.decoders import choose
from bcidash.decoding.folds import Folds
from bcidash.decoding.holdout import exclusion_notes, hold_out, other_recording
from bcidash.decoding.matching import narrowed
from bcidash.decoding.models.bands import Band
from bcidash.decoding.result import Decoding

_WHAT = "A decoder's output over time"


@one_thread(with_scipy=True)
def decode(
    train: Recording,
    test: Recording | None = None,
    decoder: Any = "default",
    *,
    band: Band = "auto",
) -> Decoding:
    """Fit a decoder on the training trials, and give its output over time on the test data.

    Test labels are used only to score the output. Excluded trials, and training trials that share
    signal with a tested one, are not fitted on. If there is no test data at all, the result is
    that of `cross_validate`.

    Parameters
    ----------
    train
        The recording with the training trials. It must have two classes: see `Recording.pair`.
    test
        Another recording with the same classes, all of which is decoded. Channels are matched
        by electrode, and its rate may differ. Without it, the test trials of `train` are decoded.
    decoder
        "default", "baseline", "adaptive" (follows drift), "uncued" (for any continuous recording
        with rest), "smoothed" (the same, but not causal), or a scikit-learn classifier. A
        classifier gets windows in µV, (n_windows, n_channels, n_times), with labels −1 and +1. If
        it accepts only a table of features, it gets the log power of each channel.
    band
        The band-pass in Hz before such a classifier, or None. "auto" is 8–30 Hz for imagery,
        and no filter for epochs before a movement.

    Returns
    -------
    Decoding
        `.output` is (n_trials, n_times), or (n_samples,) from an uncued decoder. Negative values
        mean the first class of `train`. `.score` has the figures, if the test data has labels.
        `.model` is the fitted decoder, and `.model.stream()` runs it on a live signal.

    Examples
    --------
    >>> out = bcidash.decode(bcidash.example("ii-3", simulated=True))
    >>> out.output.shape, out.score["min_error"] < out.chance["min_error"]
    ((140, 1152), True)
    """
    from bcidash.decoding import decode_runs  # it imports scipy.signal, which takes a while

    expect_recording(train, "train")
    train.require_two_classes(_WHAT)
    choice = choose(train, decoder, band)
    test = other_recording(train, test, "decoder")
    if test is None and not len(train.rows("test")):
        return cross_validate(train, decoder, band=band)
    if test is not None:
        _check_test(train, test, is_uncued=choice.entry.is_uncued)

    others = [] if test is None else [test]
    own_warnings = [warning for rec in (train, *others) for warning in rec.current_warnings()]
    train, notes = narrowed(train, others)
    split = hold_out(train, test)
    run = decode_runs.decode_uncued if choice.entry.is_uncued else decode_runs.decode_cued
    out = run(choice, split)
    warnings = (*own_warnings, *out.warnings, *split.warnings, *notes)
    return replace(
        out, warnings=tuple(dict.fromkeys(warnings)), simulated=out.simulated or train.simulated
    )


def _check_test(train: Recording, test: Recording, *, is_uncued: bool) -> None:
    """Check that the decoder can be tested on another recording."""
    test.require_two_classes(_WHAT)
    if is_uncued and not test.continuous:
        raise test.error(
            f"it differs from the training recording, {train.name}, because it consists of "
            "separate trials",
            "Test an uncued decoder on a continuous recording",
        )
    if not is_uncued and not len(test.trials):
        raise test.lacks_trials("all")


@one_thread(with_scipy=True)
def cross_validate(
    rec: Recording,
    decoder: Any = "default",
    *,
    folds: Folds = None,
    seed: int = 0,
    band: Band = "auto",
) -> Decoding:
    """Decode the training data, each fold with a decoder that was fitted on the other folds.

    No sample is on both sides of a fold: crops and copies of a trial stay together.

    Parameters
    ----------
    rec
        The recording, with two classes. Its test trials and excluded trials are not used.
    decoder, band
        As for `decode`.
    folds
        A number of stratified, shuffled folds (blocks in time for an uncued decoder), "runs" to
        leave out each run, or "forward" to fit only on earlier data. "forward" reveals drift,
        which shuffled folds hide, and leaves the first run or third untested. The default is
        "runs" if the recording has runs, and otherwise 10 folds or 5 blocks.
    seed
        Shuffles the folds.

    Returns
    -------
    Decoding
        As from `decode`, with the figures in `.cv_score`. `.model` is fitted on all folds.

    Examples
    --------
    >>> rec = bcidash.example("iii-3b", simulated=True)
    >>> out = bcidash.cross_validate(rec, "baseline", folds="forward")
    >>> out.score is None, out.cv_score["min_error"] < 0.4
    (True, True)
    """
    from bcidash.decoding import decode_runs  # it imports scipy.signal, which takes a while

    choice = choose(rec, decoder, band)
    rec.require_two_classes(_WHAT)
    blinded = rec.blinded()
    rows = data.training_rows(blinded)
    if choice.entry.is_uncued:
        out = decode_runs.cross_validate_uncued(choice, blinded, rows, folds)
    else:
        out = decode_runs.cross_validate_cued(choice, blinded, rows, folds, seed)
    warnings = (*rec.current_warnings(), *out.warnings, *exclusion_notes(rec, "train"))
    return replace(out, warnings=tuple(dict.fromkeys(warnings)))
