"""Which channels of a `Content` are EEG, what they are called, and which may be something else."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TypeVar

import numpy as np

from bcidash.core.electrodes import electrode
from bcidash.core.errors import some, unusable
from bcidash.formats import bnci, channels, limits
from bcidash.formats.content import Content
from bcidash.importing.positions import standard_sites

AnyContent = TypeVar("AnyContent", bound=Content)

#: The electrodes of BCI Competition IV's data set 2a. Its files name only five of them.
CAP_2A = bnci.CAP_2A.split()
_NAMED_IN_2A = {"Fz", "C3", "Cz", "C4", "Pz"}


def renamed(content: AnyContent, names: Sequence[str]) -> AnyContent:
    """Return the content with new names for all its channels."""
    bads = [new for old, new in zip(content.ch_names, names, strict=True) if old in content.bads]
    return replace(content, ch_names=list(names), bads=bads)


def picked(content: AnyContent, keep: np.ndarray) -> AnyContent:
    """Return the content with only the channels for which `keep` is true."""
    if keep.all():
        return content
    names = list(compress(content.ch_names, keep))
    return replace(
        content,
        samples=content.samples[np.flatnonzero(keep), :],
        ch_names=names,
        bads=[name for name in content.bads if name in names],
        sites=None if content.sites is None else content.sites[keep],
    )


def with_unique_names(content: AnyContent, origin: object) -> AnyContent:
    """Return the content with its number added to each blank or repeated channel name."""
    names = content.ch_names
    n_channels = content.samples.shape[0]
    if len(names) != n_channels or not 0 < len(names) <= limits.CHANNELS:
        cause = f"it has {n_channels} channels but {len(names)} channel names"
        raise unusable(origin, cause, f"Give each channel one name, {limits.CHANNELS} at most")
    if len(set(names)) == len(names) and all(names):
        return content
    content.notes.append("Channels with a blank or repeated name were given their number.")
    unique = [
        name if name and names.count(name) == 1 else f"{name}#{number}"
        for number, name in enumerate(names, 1)
    ]
    return renamed(content, unique)


def only_eeg(content: AnyContent, origin: object) -> AnyContent:
    """Drop the channels whose names say that they are not EEG: they could reveal the class."""
    names = content.ch_names
    is_eeg = channels.eeg_among(names)
    if not is_eeg.any():
        cause = f"judging by their names, none of its channels is EEG ({some(names, 12)})"
        raise unusable(origin, cause, "Name the EEG channels after their electrodes")
    if not any(map(channels.is_eeg, names)):
        kept = ", ".join(compress(names, is_eeg))
        content.notes.append(f"No channel has an EEG name, so these are assumed to be EEG: {kept}.")
    if not is_eeg.all():
        content.notes.append(channels.left_out_note(compress(names, ~is_eeg)))
    return picked(content, is_eeg)


def with_names_of_2a(content: AnyContent) -> AnyContent:
    """Name the 17 unnamed electrodes, if the channels are those of competition IV's set 2a."""
    names = content.ch_names
    n_cap = len(CAP_2A)
    pattern = [name if name in _NAMED_IN_2A else None for name in CAP_2A]
    if [electrode(name) for name in names[:n_cap]] != pattern:
        return content
    has_own_sites = content.sites is not None and np.isfinite(content.sites[:n_cap]).all()
    if has_own_sites or any(map(channels.is_eeg, names[n_cap:])):
        return content
    content.notes.append(
        "The unnamed electrodes are assumed to be those of BCI Competition IV, data set 2a."
    )
    known = [
        new if named is None else old
        for old, new, named in zip(names, CAP_2A, pattern, strict=False)
    ]
    known += names[n_cap:]
    return replace(renamed(content, known), sites=standard_sites(known))


def strangers_to_the_cap(names: list[str], sites: np.ndarray, good: np.ndarray) -> list[str]:
    """Return the good channels with neither a site nor an electrode's name, if others have sites.

    Beside a known cap such a channel may be anything, such as the velocity of a hand.
    """
    has_site = np.isfinite(sites).all(axis=1)
    if (has_site & good).sum() < 2:
        return []
    return [name for name in compress(names, good & ~has_site) if electrode(name) is None]
