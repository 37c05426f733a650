"""The sampling rate and channel names that a user gives for a file that does not state them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from bcidash.core.errors import DataError, argument_error, some
from bcidash.formats import channels, limits
from bcidash.formats.content import Content
from bcidash.formats.source import Source

#: A given rate may differ by this share from the one in a header, which is then kept.
_RATE_TOLERANCE = 1e-3


@dataclass(frozen=True)
class ReadOptions:
    sfreq: float | None = None
    ch_names: tuple[str, ...] | None = None


def checked_options(sfreq: Any, ch_names: Any) -> ReadOptions:
    """Return the arguments of `bcidash.read` as options, or raise an error that names one."""
    low, high = limits.SFREQ
    if sfreq is not None:
        if not isinstance(sfreq, Real) or not low <= float(sfreq) <= high:
            raise argument_error("sfreq", f"a rate between {low:g} and {high:g} Hz", sfreq)
        sfreq = float(sfreq)
    if ch_names is None:
        return ReadOptions(sfreq)
    is_list = isinstance(ch_names, Iterable) and not isinstance(ch_names, str)
    names = list(ch_names) if is_list else []
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise argument_error("ch_names", "a list of channel names", ch_names)
    names = [name.strip() for name in names]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise DataError(f"`ch_names` must name each channel once, but repeats {some(repeated)}.")
    return ReadOptions(sfreq, tuple(names))


def choose_channels(
    source: Source, names: list[str], eeg: list[int], given: tuple[str, ...], notes: list[str]
) -> dict[int, str]:
    """Return the name of each channel to keep, by its index in the file's `names`.

    Names that the file has select those channels. Any others rename the channels `eeg`, in order.
    """
    known = [name.lower() for name in names]
    tidied = [name.lower() for name in channels.tidy(names, [])]
    for spelling in (known, tidied):
        if all(name.lower() in spelling for name in given):
            chosen = sorted({spelling.index(name.lower()) for name in given})
            if chosen != eeg:
                notes.append(f"Only the channels that were asked for are used: {some(given, 8)}.")
            return {index: names[index] for index in chosen}
    for indices in (eeg, range(len(names))):
        if len(given) == len(indices):
            notes.append(f"The channels were given these names, in order: {some(given, 8)}.")
            return dict(zip(indices, given, strict=True))
    raise DataError(
        f"`ch_names` has {len(given)} names, but {source} has {len(eeg)} EEG channels "
        f"({some([names[index] for index in eeg], 8)}). Give one new name for each of them, "
        "or choose among the names that the file has."
    )


def apply_options(source: Source, loaded: Any, options: ReadOptions, notes: list[str]) -> None:
    """Apply the options to a `Content`, Raw or Epochs from a format that states its own rate."""
    is_content = isinstance(loaded, Content)
    stated = loaded.sfreq if is_content else loaded.info["sfreq"]
    if options.sfreq is not None and abs(options.sfreq / stated - 1) > _RATE_TOLERANCE:
        raise DataError(
            f"`sfreq` is {options.sfreq:g} Hz, but {source} states that it was recorded at "
            f"{stated:g} Hz. Give a rate only for a file that does not state one."
        )
    if options.ch_names is None:
        return
    if is_content:
        name_channels(source, loaded, options.ch_names, notes)
    else:
        _name_mne_channels(source, loaded, options.ch_names, notes)


def name_channels(
    source: Source, content: Content, given: tuple[str, ...], notes: list[str]
) -> None:
    """Select or rename the channels of `content`, in place."""
    names = content.ch_names
    eeg = list(compress(range(len(names)), channels.eeg_among(names)))
    kept = choose_channels(source, names, eeg, given, notes)
    if len(kept) < len(names):
        content.samples = content.samples[np.array(list(kept)), :]
    if content.sites is not None:
        content.sites = content.sites[list(kept)]
    content.bads = [name for index, name in kept.items() if names[index] in content.bads]
    content.ch_names = list(kept.values())


def _name_mne_channels(source: Source, inst: Any, given: tuple[str, ...], notes: list[str]) -> None:
    """Select or rename the EEG channels of a Raw or Epochs, in place. Triggers stay."""
    kinds = inst.get_channel_types()
    names = [name for name, kind in zip(inst.ch_names, kinds, strict=True) if kind == "eeg"]
    eeg = list(compress(range(len(names)), channels.eeg_among(names)))
    kept = choose_channels(source, names, eeg, given, notes)
    if inst.info["projs"]:  # they refer to the channels by their old names
        inst.apply_proj(verbose="error")
    inst.drop_channels([names[index] for index in eeg if index not in kept])
    try:
        inst.rename_channels({names[index]: name for index, name in kept.items()}, verbose="error")
    except ValueError as error:
        message = f"`ch_names` repeats the name of a channel of {source} that is not EEG."
        raise DataError(message) from error
