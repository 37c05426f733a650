"""Noticing that `rec.raw` was edited in place. The analyses read the recording's own samples."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bcidash.core.errors import listed

if TYPE_CHECKING:
    import mne

    from bcidash.core.recording import Recording

#: At most about this many values are summed. Of a longer signal every n-th sample is taken.
_MOST_VALUES = 8_000_000
#: A Raw that was loaded from disk is compared with the recording over this many samples.
_COMPARED_SAMPLES = 2000


class RawSnapshot:
    """A few facts about a Raw as it was made, which nearly any edit changes."""

    def __init__(self, raw: mne.io.BaseRaw) -> None:
        self._facts = _facts(raw)
        self._checksum = _checksum(raw) if raw.preload else None

    def warnings(self, raw: mne.io.BaseRaw, rec: Recording) -> list[str]:
        """Return a warning that says what has changed and what to call, if anything has."""
        now = _facts(raw)
        changed = [what for what, before in self._facts.items() if now[what] != before]
        if "channels" not in changed and "length" not in changed and self._signal_differs(raw, rec):
            changed.insert(0, "signal")
        if not changed:
            return []
        call = "bcidash.from_mne(rec.raw, like=rec)"
        if "length" in changed:
            call = "bcidash.from_mne(rec.raw)"
        return [
            f"rec.raw was changed in place (its {listed(changed)}), but this result is computed "
            f"from the recording as it was read. To use your changes, analyse {call} instead."
        ]

    def _signal_differs(self, raw: mne.io.BaseRaw, rec: Recording) -> bool:
        if self._checksum is not None:
            return _checksum(raw) != self._checksum
        if not raw.preload:
            return False
        start = max((rec.n_samples - _COMPARED_SAMPLES) // 2, 0)
        stop = min(start + _COMPARED_SAMPLES, rec.n_samples)
        original = rec.data(start, stop, fill=None, dtype=float)
        return not np.allclose(raw.get_data(start=start, stop=stop) * 1e6, original, equal_nan=True)


def _facts(raw: mne.io.BaseRaw) -> dict[str, object]:
    """Return what can be compared without reading the signal, by its name in the warning."""
    marks = raw.annotations
    return {
        "channels": (list(raw.ch_names), [channel["kind"] for channel in raw.info["chs"]]),
        "length": (raw.n_times, raw.info["sfreq"]),
        "filter": (raw.info["highpass"], raw.info["lowpass"]),
        "bad channels": sorted(raw.info["bads"]),
        "projectors": len(raw.info["projs"]),
        "annotations": (marks.onset.tolist(), marks.duration.tolist(), marks.description.tolist()),
    }


def _checksum(raw: mne.io.BaseRaw) -> bytes:
    """Return the sum of each channel of a loaded Raw."""
    data = raw._data  # get_data would copy it
    return data[:, :: data.size // _MOST_VALUES + 1].sum(axis=1).tobytes()
