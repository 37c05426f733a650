"""The table of decoders. A decoder's module is imported only when the decoder is made."""

from dataclasses import dataclass
from typing import Any

from bcidash.analysis.filters import check_band
from bcidash.core.errors import DataError
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording, expect_recording
from bcidash.decoding.models.bands import Band, broad_band
from bcidash.decoding.models.registry import (
    MethodEntry,
    Need,
    estimator_name,
    is_estimator,
    look_up,
)

CONTINUOUS = Need("a continuous signal", lambda rec: rec.continuous)
AFTER_CUE = Need("trials that continue after a cue", lambda rec: rec.paradigm.window[1] > 0.75)
TIME_COURSE = Need("trials that are scored over time", lambda rec: bool(rec.paradigm.scored))


@dataclass(frozen=True, kw_only=True)
class DecoderEntry(MethodEntry):
    """A row of `DECODERS`. Its maker is a `protocols.CuedDecoder` or `UncuedDecoder` class."""

    #: The default decoder that it stands beside in menus, and can be compared with.
    family: str
    #: It decodes a continuous signal with rest as a third state, and is scored sample by sample.
    is_uncued: bool = False
    #: It is what "baseline" means in its family.
    is_baseline: bool = False
    #: It slides a classifier over the signal. Its maker also gets `estimator`, which is None for
    #: the textbook classifier, and `band`.
    is_sliding: bool = False
    #: What to call it, if its name does not say enough.
    title: str = ""


DECODERS = (
    DecoderEntry(
        name="accumulating",
        maker=f"{__name__}.accumulating.Accumulating",
        family="accumulating",
        needs=(TIME_COURSE,),
    ),
    DecoderEntry(
        name="sliding",
        maker=f"{__name__}.windowed.WindowedCued",
        family="accumulating",
        is_baseline=True,
        is_sliding=True,
    ),
    DecoderEntry(
        name="adaptive",
        maker=f"{__name__}.adaptive.Adaptive",
        family="accumulating",
        needs=(CONTINUOUS, TIME_COURSE),
    ),
    DecoderEntry(name="movement", maker=f"{__name__}.movement.Movement", family="movement"),
    DecoderEntry(
        name="slow-wave", maker=f"{__name__}.movement.SlowWave", family="movement", is_baseline=True
    ),
    DecoderEntry(
        name="uncued",
        maker=f"{__name__}.uncued.Uncued",
        family="uncued",
        needs=(CONTINUOUS, AFTER_CUE),
        is_uncued=True,
    ),
    DecoderEntry(
        name="uncued-baseline",
        maker=f"{__name__}.windowed.WindowedUncued",
        family="uncued",
        needs=(CONTINUOUS, AFTER_CUE),
        is_uncued=True,
        is_baseline=True,
        is_sliding=True,
    ),
    DecoderEntry(
        name="smoothed",
        maker=f"{__name__}.uncued.Smoothed",
        family="uncued",
        needs=(CONTINUOUS, AFTER_CUE),
        is_uncued=True,
        title="smoothed (offline)",
    ),
)
BY_NAME = {entry.name: entry for entry in DECODERS}


@dataclass(frozen=True)
class DecoderChoice:
    """A decoder with the options that the user chose."""

    entry: DecoderEntry
    name: str
    estimator: Any = None
    band: Interval | None = None

    def make(self, source: Any) -> Any:
        """Return an unfitted decoder for a `Recording` or, if it is uncued, a `Calibration`."""
        maker = self.entry.load()
        return maker(source, self.estimator, self.band) if self.entry.is_sliding else maker(source)


def is_uncued(rec: Recording) -> bool:
    """Return whether the recording is scored sample by sample, and not trial by trial."""
    return BY_NAME[rec.paradigm.decoder].is_uncued


def _family(rec: Recording) -> dict[str, DecoderEntry]:
    """Return the recording's default decoder and its alternatives, by their names in a menu."""
    default = BY_NAME[rec.paradigm.decoder]
    family = {"default": default}
    for entry in DECODERS:
        if entry.family == default.name and entry is not default and entry.suits(rec):
            family["baseline" if entry.is_baseline else entry.name] = entry
    return family


def decoder_names(rec: Recording) -> list[str]:
    """Return the decoders for a menu: those that are scored like the recording's default."""
    return list(_family(rec))


def decoder_name(rec: Recording, decoder: Any) -> str:
    """Return what to call `decoder`, after checking that it is one."""
    return choose(rec, decoder).name


def choose(rec: Recording, decoder: Any, band: Band = "auto") -> DecoderChoice:
    """Look up a name or wrap a classifier, and check that it suits `rec` and `band`."""
    expect_recording(rec)
    table = _family(rec) | BY_NAME
    if is_estimator(decoder):
        entry = look_up(table, "uncued-baseline" if is_uncued(rec) else "sliding", rec, "decoder")
        name = estimator_name(decoder)
        estimator = decoder
    else:
        entry = look_up(table, decoder, rec, "decoder")
        name = entry.title or decoder
        estimator = None
    return DecoderChoice(entry, name, estimator, _chosen_band(rec, entry, name, band))


def _chosen_band(rec: Recording, entry: DecoderEntry, name: str, band: Band) -> Interval | None:
    """Check the argument `band`, and return the band-pass before a sliding classifier."""
    if isinstance(band, str) and band == "auto":
        # Before a movement the class is mostly in a slow wave, which a band-pass would remove.
        needs_filter = entry.is_sliding and rec.paradigm.decoder != "movement"
        return broad_band(rec) if needs_filter else None
    if not entry.is_sliding:
        raise DataError(
            f"`band` cannot be set for the decoder {name!r}, which has bands of its own. Leave "
            "out `band`, or pass a scikit-learn classifier as the decoder."
        )
    return None if band is None else check_band(rec, band)
