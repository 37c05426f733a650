"""Which decoders a recording can have. scikit-learn is imported only when one is made."""

from typing import Any

from bcidash._paradigm import Interval
from bcidash.analysis.filters import check_band
from bcidash.decoding.decoders.models import Calibration, StreamModel, TrialModel
from bcidash.recording import Recording, expect_recording

BROAD_BAND = (8.0, 30.0)
Band = Interval | str | None


def is_uncued(rec: Recording) -> bool:
    """Whether it is scored sample by sample, not trial by trial."""
    return rec.paradigm.criterion == "mse"


def decoder_names(rec: Recording) -> list[str]:
    if is_uncued(rec):
        return ["default", "baseline", "smoothed"]
    return ["default", "baseline", *["adaptive"] * bool(rec.continuous and rec.paradigm.scored)]


def decoder_name(rec: Recording, decoder: Any) -> str:
    """What to call `decoder`, having checked that it is one."""
    if isinstance(decoder, str) and decoder in decoder_names(rec):
        return "smoothed (offline)" if decoder == "smoothed" else decoder
    if hasattr(decoder, "fit") and not isinstance(decoder, type):
        return " + ".join(type(s).__name__ for _, s in getattr(decoder, "steps", [("", decoder)]))
    mend = f"Use one of {', '.join(decoder_names(rec))}, or a scikit-learn classifier"
    raise rec.error(f"it has no decoder {decoder!r}", mend)


def check_choice(rec: Recording, decoder: Any, band: Band) -> None:
    expect_recording(rec)
    name = decoder_name(rec, decoder)
    if isinstance(band, str) and band == "auto":
        return
    if isinstance(decoder, str) and (decoder != "baseline" or rec.paradigm.criterion == "accuracy"):
        raise rec.error(f"its decoder {name!r} has bands of its own", "Leave out band=")
    if band is not None:
        check_band(rec, band)


def _estimator(rec: Recording, decoder: Any, band: Band, n_channels: int) -> tuple[Any, str, Any]:
    from bcidash.decoding.decoders.windowed import baseline

    if isinstance(band, str):
        raw = rec.paradigm.criterion == "accuracy"
        band = None if raw else (BROAD_BAND[0], min(BROAD_BAND[1], 0.45 * rec.sfreq))
    own = not isinstance(decoder, str)
    estimator, title = (decoder, decoder_name(rec, decoder)) if own else baseline(n_channels)
    return estimator, title, band and check_band(rec, band)


def trial_model(rec: Recording, decoder: Any, band: Band) -> TrialModel:
    name = decoder if isinstance(decoder, str) else None
    if name and not rec.paradigm.scored:
        from bcidash.decoding.decoders.movement import Movement, SlowWave

        return Movement(rec) if name == "default" else SlowWave(rec)
    if name in ("default", "adaptive"):
        from bcidash.decoding.decoders.accumulating import Accumulating, Adaptive

        return Accumulating(rec) if name == "default" else Adaptive(rec)
    from bcidash.decoding.decoders.windowed import WindowedTrials

    return WindowedTrials(rec, *_estimator(rec, decoder, band, len(rec.good)))


def stream_model(cal: Calibration, decoder: Any, band: Band) -> StreamModel:
    if isinstance(decoder, str) and decoder != "baseline":
        from bcidash.decoding.decoders.uncued import Smoothed, Uncued

        return Uncued(cal) if decoder == "default" else Smoothed(cal)
    from bcidash.decoding.decoders.windowed import WindowedStream

    return WindowedStream(cal, *_estimator(cal.rec, decoder, band, len(cal.picks)))
