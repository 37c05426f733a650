"""The table of decoders. A decoder's module is imported only when one is made."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from bcidash._paradigm import Interval
from bcidash.analysis.filters import check_band
from bcidash.recording import Recording, expect_recording

BROAD_BAND = (8.0, 30.0)
Band = Interval | str | None


@dataclass(frozen=True)
class Need:
    """Something that a decoder or a pipeline needs of a recording."""

    words: str
    met: Callable[[Recording], bool]


CONTINUOUS = Need("a continuous signal", lambda rec: rec.continuous)
AFTER_CUE = Need("trials that go on after a cue", lambda rec: rec.paradigm.window[1] > 0.75)
TIME_COURSE = Need("trials that are scored over time", lambda rec: bool(rec.paradigm.scored))


@dataclass(frozen=True)
class Decoder:
    name: str
    #: "module.callable" in this package. It gets a `Recording` and gives a `TrialModel`; or, if
    #: `stream`, a `Calibration` and gives a `StreamModel`.
    maker: str
    #: The default that it stands beside in menus, and can be compared with.
    family: str
    needs: tuple[Need, ...] = ()
    #: It is scored sample by sample, with rest as a third state, and not trial by trial.
    stream: bool = False
    #: What "baseline" means in its family.
    baseline: bool = False
    #: It slides a classifier over the signal: its maker also gets `estimator` (None for the
    #: textbook one) and `band`.
    sliding: bool = False
    #: What to call it, if its name does not say enough.
    title: str = ""

    def suits(self, rec: Recording) -> bool:
        return all(need.met(rec) for need in self.needs)


_CUED, _UNCUED = (TIME_COURSE,), (CONTINUOUS, AFTER_CUE)
DECODERS = (
    Decoder("accumulating", "accumulating.Accumulating", "accumulating", _CUED),
    Decoder("sliding", "windowed.WindowedTrials", "accumulating", baseline=True, sliding=True),
    Decoder("adaptive", "adaptive.Adaptive", "accumulating", (CONTINUOUS, *_CUED)),
    Decoder("movement", "movement.Movement", "movement"),
    Decoder("slow-wave", "movement.SlowWave", "movement", baseline=True),
    Decoder("uncued", "uncued.Uncued", "uncued", _UNCUED, stream=True),
    Decoder(
        "uncued-baseline",
        "windowed.WindowedStream",
        "uncued",
        _UNCUED,
        stream=True,
        baseline=True,
        sliding=True,
    ),
    Decoder(
        "smoothed", "uncued.Smoothed", "uncued", _UNCUED, stream=True, title="smoothed (offline)"
    ),
)
BY_NAME = {decoder.name: decoder for decoder in DECODERS}


@dataclass(frozen=True)
class Choice:
    """A decoder as the user chose it."""

    decoder: Decoder
    name: str
    estimator: Any = None
    band: Interval | None = None

    def make(self, source: Any) -> Any:
        """An unfitted model for a `Recording` or a `Calibration`."""
        module, _, attribute = self.decoder.maker.rpartition(".")
        maker = getattr(import_module(f"{__name__}.{module}"), attribute)
        return maker(source, self.estimator, self.band) if self.decoder.sliding else maker(source)


def is_uncued(rec: Recording) -> bool:
    """Whether it is scored sample by sample, not trial by trial."""
    return BY_NAME[rec.paradigm.decoder].stream


def _family(rec: Recording) -> dict[str, Decoder]:
    default = BY_NAME[rec.paradigm.decoder]
    found = {"default": default}
    for decoder in DECODERS:
        if decoder.family == default.name and decoder is not default and decoder.suits(rec):
            found["baseline" if decoder.baseline else decoder.name] = decoder
    return found


def decoder_names(rec: Recording) -> list[str]:
    """The decoders for a menu: those that are scored as the recording's default is."""
    return list(_family(rec))


def estimator_name(estimator: Any) -> str:
    steps = getattr(estimator, "steps", [("", estimator)])
    return " + ".join(type(step).__name__ for _, step in steps)


def is_estimator(value: Any) -> bool:
    return hasattr(value, "fit") and not isinstance(value, type)


def decoder_name(rec: Recording, decoder: Any) -> str:
    """What to call `decoder`, having checked that it is one."""
    return choose(rec, decoder).name


def broad_band(rec: Recording) -> Interval | None:
    """What band="auto" means: mu and beta, but no filter on the slow wave before a movement."""
    if rec.paradigm.decoder == "movement":
        return None
    return check_band(rec, (BROAD_BAND[0], min(BROAD_BAND[1], 0.45 * rec.sfreq)))


def choose(rec: Recording, decoder: Any, band: Band = "auto") -> Choice:
    """Look up a name or wrap a classifier, and check that it suits `rec` and `band`."""
    expect_recording(rec)
    known = _family(rec) | BY_NAME
    usable = ", ".join(name for name, entry in known.items() if entry.suits(rec))
    mend = f"Use one of {usable}, or a scikit-learn classifier"
    if is_estimator(decoder):
        entry = next(one for one in DECODERS if one.sliding and one.stream == is_uncued(rec))
        name, estimator = estimator_name(decoder), decoder
    elif isinstance(decoder, str) and decoder in known:
        entry = known[decoder]
        name, estimator = entry.title or decoder, None
    else:
        raise rec.error(f"it has no decoder {decoder!r}", mend)
    for need in entry.needs:
        if not need.met(rec):
            raise rec.error(f"the decoder {name!r} needs {need.words}", mend)
    if isinstance(band, str) and band == "auto":
        return Choice(entry, name, estimator, broad_band(rec) if entry.sliding else None)
    if not entry.sliding:
        raise rec.error(f"its decoder {name!r} has bands of its own", "Leave out band=")
    return Choice(entry, name, estimator, None if band is None else check_band(rec, band))
