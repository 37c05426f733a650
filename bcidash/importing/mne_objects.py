"""`bcidash.from_mne`: a `Recording` of the user's own Raw or Epochs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bcidash.core.errors import expect_type
from bcidash.core.paradigm import UNFILTERED, Interval
from bcidash.core.recording import Recording, expect_recording
from bcidash.importing.assemble import Description
from bcidash.importing.channel_roles import with_names_of_2a
from bcidash.importing.continuous import from_continuous
from bcidash.importing.cues import find_cues
from bcidash.importing.edited import with_edited_signal
from bcidash.importing.epoched import EpochsContent, from_epochs
from bcidash.importing.mne_content import content_of
from bcidash.importing.request import ClassChoice, Request

if TYPE_CHECKING:
    import mne

UNNAMED = "own recording"


def from_mne(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    classes: ClassChoice | None = None,
    *,
    tmin: float = -2.0,
    tmax: float = 5.0,
    reference: Interval | None = None,
    name: str = UNNAMED,
    like: Recording | None = None,
) -> Recording:
    """Make a `Recording` of your own data, so that every analysis and view works on it.

    Parameters
    ----------
    inst
        Epochs, or a Raw with its cues as annotations or on a stim channel. Its EEG channels are
        copied, with its projectors applied. Cues named "unlabelled" become test trials, and BAD
        annotations become gaps.
    classes
        The events to compare: a list of two or more by name or number, "all", or a dict that
        names codes, such as `{"right": 1, "left": 2}`. By default the first two.
    tmin, tmax
        The trial in seconds from the cue. Epochs bring their own.
    reference
        The rest interval for ERD/ERS. By default the middle of the time before the cue; there
        is none if the trial starts less than 0.4 s before the cue, or ends before it.
    name
        Shown in titles. Recordings that you give the same name count as one person's.
    like
        The recording whose `raw` you have cleaned to get `inst`. Its trials, their split into
        training and test, and its paradigm are kept, in place of all the options above. The
        signal, the bad channels and the BAD annotations are taken from `inst`.

    Returns
    -------
    Recording
        Of the data set "custom", or that of `like`. Its `notes` say what was left out or assumed.

    Examples
    --------
    >>> epochs = bcidash.example("ii-3", simulated=True).epochs()
    >>> bcidash.from_mne(epochs.crop(-2, 4), name="mine")
    <Recording custom mine (simulated): 3 channels, 128 Hz, 140 training and 0 test trials>
    """
    import mne

    hint = "Use bcidash.read for a file, and bcidash.from_arrays for NumPy arrays"
    expect_type("inst", inst, (mne.io.BaseRaw, mne.BaseEpochs), "an MNE Raw or Epochs", hint)
    expect_type("name", name, str, "a string")
    if like is not None:
        expect_recording(like, "like")
        return with_edited_signal(like, inst)
    request = Request(classes=classes, tmin=tmin, tmax=tmax, reference=reference)
    kind = "Raw" if isinstance(inst, mne.io.BaseRaw) else "Epochs"
    content = with_names_of_2a(content_of(inst, name, [f"Made from an MNE {kind} object."]))
    cues = find_cues(content, name, request)
    # MNE records the edges of a filter, but not its phase. Its default is zero phase.
    description = own_description(name, maybe_zero_phase=content.passband != UNFILTERED)
    if isinstance(content, EpochsContent):
        return from_epochs(name, content, cues, request, description)
    return from_continuous(name, content, cues, request, description)


def own_description(name: str, *, maybe_zero_phase: bool = False) -> Description:
    """Describe data that did not come from a file. Its name, if given, is the person's."""
    person = "" if name == UNNAMED else name
    return Description(subject=name, person=person, maybe_zero_phase=maybe_zero_phase)
