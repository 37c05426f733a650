"""What the name, unit and filter of a channel in a file's header mean."""

import re
from collections.abc import Iterable

import numpy as np

from bcidash.core.electrodes import are_numbered, electrodes
from bcidash.core.paradigm import Interval

_PREFIX = r"(EEG[-:. ]*)?"
_TRIGGER = re.compile(
    rf"(?i){_PREFIX}(trig|trg|status|sti|marker|mrk|event|evt|ttl|label|class|target|cue|DIN\d)"
)
_NOT_EEG = re.compile(
    r"(?i).*(E[OMCK]G|eye|blink|muscle)"
    # Other sensors, and an amplifier's spare inputs.
    rf"|{_PREFIX}(EXG|Erg|AUX|MISC|GSR|EDA|Resp|Plet|PPG|Pulse|Heart|Temp|S[pa]O2|Photic|Chin"
    r"|(Left|Right)[ _]AUX|Acc|Gyro|[xyz]_dir|BIP)"
    # A headset's clocks, counters and contact quality.
    rf"|{_PREFIX}(Count|Battery|(OR_)?Time|Sample|Packet|Index|Validation|Interpolated|SYNC$"
    r"|[CE]Q[_.]|RAW_?CQ|Fw(Buffer|Clock))"
    # The usual sites around the eyes.
    rf"|{_PREFIX}([LR]OC|[HV]EO[ULR]?|[ISL]O[12z]?|DC\d+)\b"
    # Muscles of the hand and forearm.
    r"|(FDI|APB|ADM|FDS|[FE]C[RU])(?![a-z])"
)
#: An amplifier's inputs for any purpose. On OpenBCI's boards there are no others.
_ANY_PURPOSE = re.compile(r"(?i)EXG|BIP")
#: The microvolts in each unit, in lower case. The fourth is "µV" in Shift JIS, read as Latin-1.
_MICROVOLTS = {"uv": 1.0, "µv": 1.0, "μv": 1.0, "\x83êv": 1.0, "mv": 1e3, "v": 1e6, "nv": 1e-3}
_MICROVOLTS |= {"microv": 1.0, "milliv": 1e3, "nanov": 1e-3}
#: What a header says if the unit is not known. BioSig writes a question mark.
_UNKNOWN_UNITS = ("", "?", "unknown")


def is_trigger(name: str) -> bool:
    return bool(_TRIGGER.match(name))


def is_eeg(name: str) -> bool:
    """Return False for the usual names of eye, muscle, heart, trigger and auxiliary channels."""
    return not (is_trigger(name) or _NOT_EEG.match(name))


def eeg_among(names: list[str]) -> np.ndarray:
    """Return a mask of the EEG channels. If no name passes for EEG, the likeliest ones count."""
    for passes in (is_eeg, _ANY_PURPOSE.match, lambda name: not is_trigger(name)):
        mask = np.array([bool(passes(name)) for name in names], bool)
        if mask.any():
            break
    return mask


def is_counter(values: np.ndarray) -> bool:
    """Whether a channel counts samples, packets or time: it often rises, and seldom falls."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values[:100_000].astype(float))
    return bool(len(steps) and (steps > 0).mean() > 0.3 and (steps < 0).mean() < 0.05)


def left_out_note(names: Iterable[str]) -> str:
    return f"These channels are left out, because by name they are not EEG: {', '.join(names)}."


def microvolts_in(unit: str) -> float | None:
    """Return the microvolts in one `unit`, or None if it is not a unit of voltage."""
    return _MICROVOLTS.get(re.sub("olts?$", "", unit.strip().lower()))


def eeg_factors(names: list[str], units: list[str], notes: list[str]) -> list[float | None]:
    """Return the factor to µV for each EEG channel, or None if it is not a voltage after all.

    An unknown unit is taken for µV. So is every unit, if no channel at all is given in volts.
    """
    factors = [microvolts_in(unit) for unit in units]
    is_unknown = [unit.strip().lower() in _UNKNOWN_UNITS for unit in units]
    if not any(factors) and not all(is_unknown):
        listed = ", ".join(sorted({repr(unit) for unit in units}))
        notes.append(f"No channel has a unit of voltage (they have {listed}), so µV is assumed.")
        return [1.0] * len(names)
    if any(is_unknown):
        first = names[is_unknown.index(True)]
        notes.append(f"Channels with an unknown or blank unit, such as {first}, are read as µV.")
    for index, name in enumerate(names):
        if is_unknown[index]:
            factors[index] = 1.0
        elif factors[index] is None:
            unit = units[index]
            notes.append(f"Channel {name} is left out, because its unit {unit!r} is no voltage.")
    return factors


def tidy(names: list[str], notes: list[str]) -> list[str]:
    """Return the channels of a file under the standard names of their electrodes."""
    found = names if are_numbered(names) else electrodes(names)
    changed = [f"{old} is {new}" for old, new in zip(names, found, strict=True) if old != new]
    if changed:
        more = f", and so on for {len(changed)} in all" if changed[3:] else ""
        notes.append(f"Channels were given their standard names: {', '.join(changed[:3])}{more}.")
    return found


def passband(low: float | None, high: float | None, sfreq: float) -> Interval:
    """Return a recorded filter's edges, with 0 and infinity for any that are missing or absurd."""
    high = float(high) if high is not None and 0 < high < sfreq / 2 else np.inf
    low = float(low) if low is not None and 0 < low < min(high, sfreq / 2) else 0.0
    return low, high


def stated_filter(text: str) -> Interval:
    """Return the edges in Hz in a text such as "HP:0.5Hz LP:1kHz", with 0 where none is given."""

    def edge(kind: str) -> float:
        match = re.search(rf"(?i){kind}[:= ]*(\d*[.,]?\d+) *(k?)", text)
        if match is None:
            return 0.0
        return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)

    return edge("HP"), edge("LP")
