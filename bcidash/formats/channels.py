"""Which channels are EEG, what to call them, and whether their size is plausible."""

import re
from collections.abc import Iterable

import numpy as np

from bcidash._electrodes import are_numbered, electrodes
from bcidash._paradigm import Interval
from bcidash._samples import Samples
from bcidash.datasets.survey import ROUNDING

_TRIGGER = re.compile(
    r"(?i)(EEG[-: ]*)?(trig|trg|status|sti|marker|mrk|event|evt|ttl|label|class|target|cue|DIN\d)"
)
_NOT_EEG = re.compile(
    r"(?i).*(E[OMCK]G|eye|blink|muscle)"
    r"|(EEG[-: ]*)?(EXG|Erg|AUX|MISC|GSR|EDA|Resp|Plet|PPG|Pulse|Heart|Temp|S[pa]O2|Photic|Chin"
    r"|Acc|Gyro|[xyz]_dir|Count|Battery|Time|Sample|CQ_|BIP|Packet|Index|Validation)"
    r"|(EEG[-: ]*)?([LR]OC|[HV]EO[ULR]?|[ISL]O[12z]?|DC\d+)\b"
    r"|(FDI|APB|ADM|FDS|[FE]C[RU])(?![a-z])"  # muscles of the hand and forearm
)
#: An amplifier's inputs for any purpose. On OpenBCI's boards they are all there is.
_ANY_PURPOSE = re.compile(r"(?i)EXG|BIP")
_MICROVOLTS = {"uv": 1.0, "µv": 1.0, "μv": 1.0, "\x83êv": 1.0, "mv": 1e3, "v": 1e6, "nv": 1e-3}
#: EEG varies by this many µV within a second. Beyond the outer limits, the unit is a million off.
_PLAUSIBLE, _POSSIBLE = (0.05, 1500), (1e-3, 1e5)
#: Below the factor between two units, and above that of artefacts on most channels at once.
_OTHER_UNIT = 300


def is_trigger(name: str) -> bool:
    return bool(_TRIGGER.match(name))


def is_eeg(name: str) -> bool:
    """False for the usual names of eye, muscle, heart, trigger and auxiliary channels."""
    return not (is_trigger(name) or _NOT_EEG.match(name))


def eeg_among(names: list[str]) -> np.ndarray:
    """Which channels to keep as EEG: if no name passes for it, those that come closest."""
    choices = (
        [is_eeg(name) for name in names],
        [bool(_ANY_PURPOSE.match(name)) for name in names],
        [not is_trigger(name) for name in names],
    )
    return np.array(next(filter(any, choices), choices[0]), bool)


def left_out_note(names: Iterable[str]) -> str:
    return f"Left out, because by their names they are not EEG: {', '.join(names)}."


def microvolts(name: str, unit: str, notes: list[str]) -> float | None:
    """The µV in one `unit` of an EEG channel; None if it is no voltage."""
    factor = _MICROVOLTS.get(unit.strip().lower() or "uv")
    if factor is None:
        notes.append(f"Channel {name} (unit '{unit}') is not EEG in volts, and was left out.")
    elif not unit.strip() and not any("blank unit" in note for note in notes):
        notes.append(f"Channel {name} has a blank unit; µV is assumed for all such channels.")
    return factor


def tidy(names: list[str], notes: list[str]) -> list[str]:
    """The channels of a file under their electrodes' names."""
    found = names if are_numbered(names) else electrodes(names)
    changed = [f"{old} is {new}" for old, new in zip(names, found, strict=True) if old != new]
    if changed:
        more = f", and so on for {len(changed)} in all" if changed[3:] else ""
        notes.append(f"Channels go by their electrode's name: {', '.join(changed[:3])}{more}.")
    return found


def spreads(samples: Samples, good: np.ndarray, sfreq: float) -> np.ndarray:
    """(n_places, n_good) the standard deviation over a second, at places all through the signal."""
    length = min(round(sfreq), samples.shape[1])
    starts = np.linspace(0, samples.shape[1] - length, 30).astype(int).tolist()
    return np.array([samples[good, s : s + length].std(axis=1) for s in starts])


def mixed_units(spread: np.ndarray) -> str:
    """A warning if several of the places in `spreads` are far louder than several others."""
    sizes = np.sort(np.median(spread, axis=1))
    sizes = sizes[sizes > ROUNDING * np.fmax.reduce(sizes)]
    if len(sizes) < 4 or sizes[-2] < _OTHER_UNIT * sizes[1]:
        return ""
    return (
        f"Parts of the signal are about {sizes[-2] / sizes[1]:.1g} times as large as others, as "
        "when runs in different units are joined. Averages and scores do not hold then. Bring "
        "the runs to one unit, or mark the loud parts BAD."
    )


def unit_factor(spread: np.ndarray, notes: list[str]) -> float:
    """What to multiply the signal by so that it is in µV, judged by its `spreads`."""
    size = float(np.median(spread[spread > 0])) if (spread > 0).any() else 1.0
    if _PLAUSIBLE[0] <= size <= _PLAUSIBLE[1]:
        return 1.0
    seen = f"The signal varies by about {size:.2g} µV, which is implausible for EEG"
    if size > _POSSIBLE[1]:
        notes.append(f"{seen}. It is taken to be µV given as volts, and divided by a million.")
        return 1e-6
    if size < _POSSIBLE[0]:
        notes.append(f"{seen}. It is taken to be volts given as µV, and multiplied by a million.")
        return 1e6
    notes.append(f"{seen}: check its unit (volts, mV or µV). Percentages and scores still hold.")
    return 1.0


def passband(low: float | None, high: float | None, sfreq: float) -> Interval:
    """A recorded filter's edges; 0 and infinity for those that are missing or make no sense."""
    high = float(high) if high is not None and 0 < high < sfreq / 2 else np.inf
    low = float(low) if low is not None and 0 < low < min(high, sfreq / 2) else 0.0
    return low, high


def stated_filter(text: str) -> Interval:
    """The edges in Hz in a header's text such as "HP:0.5Hz LP:1kHz"; 0 where none is given."""
    found = (re.search(rf"(?i){edge}[:= ]*(\d*[.,]?\d+) *(k?)", text) for edge in ("HP", "LP"))
    low, high = (
        float(one[1].replace(",", ".")) * (1000 if one[2] else 1) if one else 0.0 for one in found
    )
    return low, high


def filter_note(band: Interval) -> str:
    low, high = band
    edges = [f"high-pass {low:g} Hz"] if low else []
    edges += [f"low-pass {high:g} Hz"] if np.isfinite(high) else []
    return f"The signal has been filtered ({', '.join(edges)}): beyond that, little is left of it."
