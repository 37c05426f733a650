"""Which electrode a channel's name stands for."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

#: Distance from Cz in the Berlin projection at 0°, 22.5°, … 112.5° from the vertex. The last,
#: below the ears, continues the trend.
RING_RADII = np.array([0.0, 0.207738, 0.421549, 0.645691, 0.877193, 1.108695])
RING_ANGLES = np.radians(22.5) * np.arange(6)

_ROWS = "N|Fp|AFp|AFF|AF|FAF|FFC|FFT|FCC|FTT|FC|FT|F|CFC|CCP|CPP|CP|C|TTP|TPP|TP|T|PCP|PPO|POO|PO|P"
_ROWS += "|OPO|OI|O|I"
_SPELLING = {row.upper(): row for row in _ROWS.split("|")}
_TEN_FIVE = re.compile(rf"({_ROWS})(z|10|[1-9])(h?)", re.IGNORECASE)
#: The 10-20 system's names before 1991.
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"(?i)^(EEG|EPOC|E)[-:_. ]+|^EEG(?=[a-z])")
_REFERENCE = re.compile(r"(?i)[-:_ ]+(REF\w*|LE|RE|AR|AVG?|AVE|CAR|GND|LM|(A|M)(1|2|12))$")
#: Graz's name for a pair before and behind an electrode, such as "+C3a-C3p".
_AROUND = re.compile(r"\+?(\w+)a-\1p")


@lru_cache(4096)
def electrode(name: str) -> str | None:
    """Return the 10-5 name in a channel's name, whatever its case, dots, prefix or reference."""
    bare = _REFERENCE.sub("", _PREFIX.sub("", name.strip(" ."))).strip(" .")
    around = _AROUND.fullmatch(bare)
    match = _TEN_FIVE.fullmatch(around[1] if around else bare)
    if not match:
        return None
    spelled = _SPELLING[match[1].upper()] + match[2].lower() + match[3].lower()
    return _RENAMED.get(spelled, spelled)


def are_numbered(names: Sequence[str]) -> bool:
    """Whether a cap counts A1, … B1, … C1, as BioSemi's do: its C3 is not the 10-20 system's."""
    return sum(bool(re.fullmatch(r"[A-H](1[1-9]|[23]\d)", name)) for name in names) > 10


def electrodes(names: Sequence[str]) -> list[str]:
    """Return each channel's 10-5 name, or its own if it has none or would share it with another."""
    if are_numbered(names):
        return [f"cap {name}" if electrode(name) else name for name in names]
    seconds = {name.rpartition("-")[2] for name in names if "-" in name}
    if len(seconds) == 1 and electrode(common := seconds.pop()):  # C3-Cz, C4-Cz, …
        found = [electrode(name.removesuffix(f"-{common}")) for name in names]
    else:
        found = [electrode(name) for name in names]
    pairs = zip(found, names, strict=True)
    return [one if one and found.count(one) == 1 else name for one, name in pairs]
