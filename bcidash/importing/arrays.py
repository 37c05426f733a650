"""`bcidash.from_arrays`: a `Recording` of trials in a NumPy array."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from bcidash.core.errors import DataError, argument_error, expect_type
from bcidash.core.recording import UNLABELLED, Recording
from bcidash.core.trials import UNKNOWN
from bcidash.formats import limits
from bcidash.formats.content import Content
from bcidash.importing.assemble import assemble
from bcidash.importing.epoched import end_to_end, epochs_paradigm, separate_trials
from bcidash.importing.mne_objects import UNNAMED, own_description

#: The number of µV in each unit.
_MICROVOLTS = {"uV": 1.0, "µV": 1.0, "μV": 1.0, "mV": 1e3, "V": 1e6}
_SHAPE = "an array of real numbers with the shape (trials, channels, times)"


def from_arrays(
    X: ArrayLike,
    y: ArrayLike,
    sfreq: float,
    ch_names: Sequence[str] | None = None,
    tmin: float = 0.0,
    unit: str = "uV",
    *,
    name: str = UNNAMED,
) -> Recording:
    """Make a `Recording` of trials that you have as arrays, such as from a MAT or NPZ file.

    Parameters
    ----------
    X
        The EEG, with the shape (trials, channels, times). It is copied.
    y
        The class of each trial, as a name or a number. All classes are kept, in sorted order.
        A trial with NaN, None or "unlabelled" becomes a test trial without a label.
    sfreq
        The sampling rate in Hz.
    ch_names
        The electrodes' names, such as "C3". Without them there are no scalp maps.
    tmin
        The time of each trial's first sample, in seconds from the cue. ERD/ERS needs a rest
        interval, and so trials that start at least 0.4 s before the cue.
    unit
        The unit of `X`: "uV", "mV" or "V".
    name
        Shown in titles. Recordings that you give the same name count as one person's.

    Returns
    -------
    Recording
        Of the data set "custom". Its `notes` say what was left out or assumed.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(0, 10, (20, 3, 500))
    >>> bcidash.from_arrays(X, ["left", "right"] * 10, 100, ["C3", "Cz", "C4"], tmin=-1)
    <Recording custom own recording: 3 channels, 100 Hz, 20 training and 0 test trials>
    """
    low, high = limits.SFREQ
    if not (isinstance(sfreq, Real) and low <= sfreq <= high):
        raise argument_error("sfreq", f"a sampling rate from {low:g} to {high:g} Hz", sfreq)
    if not (isinstance(tmin, Real) and abs(tmin) <= 120):
        raise argument_error("tmin", "a number of seconds from the cue, from -120 to 120", tmin)
    if not isinstance(unit, str) or unit not in _MICROVOLTS:
        raise argument_error("unit", '"uV", "mV" or "V"', unit)
    expect_type("name", name, str, "a string")
    data = _checked_signal(X)
    label, classes = _checked_labels(y, data.shape)
    _check_axes(data.shape, sfreq)
    content = Content(
        samples=end_to_end(data),
        sfreq=float(sfreq),
        ch_names=_checked_names(ch_names, data.shape),
        events=[],
        notes=["Made from arrays. The trials are assumed to be in the order of recording."],
        scale=_MICROVOLTS[unit],
    )
    paradigm = epochs_paradigm(round(tmin * sfreq) / sfreq, data.shape[2], sfreq)
    design = separate_trials(label, label == UNKNOWN, classes, paradigm, sfreq)
    return assemble(name, content, design, own_description(name))


def _checked_signal(X: ArrayLike) -> np.ndarray:
    try:
        data = np.asarray(X)
    except ValueError:
        raise argument_error("X", _SHAPE, X, "Cut all trials to the same length") from None
    if data.ndim != 3 or data.dtype.kind not in "iuf" or not data.size:
        hint = "For a continuous signal, make an mne.io.RawArray and call bcidash.from_mne"
        raise argument_error("X", _SHAPE, X, hint if data.ndim == 2 else "")
    return data


def _check_axes(shape: tuple[int, ...], sfreq: float) -> None:
    """Refuse an array whose last two axes seem to be swapped."""
    _, n_channels, n_times = shape
    if n_times < 0.2 * sfreq or n_channels > limits.CHANNELS or n_channels > max(n_times, 256):
        raise DataError(
            f"`X` has the shape {shape}, which means {n_channels} channels and trials of "
            f"{n_times / sfreq:.2g} s. Its axes must be (trials, channels, times), and a trial "
            "must last at least 0.2 s. Reorder the axes with np.transpose, or check `sfreq`."
        )


def _checked_names(ch_names: Sequence[str] | None, shape: tuple[int, ...]) -> list[str]:
    n_channels = shape[1]
    if ch_names is None:
        return [f"Ch{number}" for number in range(1, n_channels + 1)]
    names = np.ravel(np.array(ch_names, object)).tolist()
    if len(names) != n_channels or not all(isinstance(name, str) for name in names):
        hint = f"`X` has the shape {shape}, and its axes must be (trials, channels, times)"
        raise argument_error("ch_names", f"a list of {n_channels} names", ch_names, hint)
    return [name.strip() for name in names]


def _checked_labels(y: ArrayLike, shape: tuple[int, ...]) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return each trial's class index, and the names of the classes."""
    values = np.atleast_1d(np.array(y, object).squeeze())
    if values.shape != shape[:1]:
        hint = f"`X` has the shape {shape}, and its axes must be (trials, channels, times)"
        raise argument_error("y", f"one label for each of the {shape[0]} trials", values, hint)
    names = [_class_name(value) for value in values]
    distinct = set(names) - {UNLABELLED}
    if len(distinct) < 2 or len(distinct) > max(len(names) / 2, 2):
        raise DataError(
            f"`y` has {len(distinct)} different labels for {len(names)} trials. It must give each "
            "trial's class, and there must be at least two classes with several trials."
        )
    are_numbers = all(name.removeprefix("-").replace(".", "", 1).isdecimal() for name in distinct)
    classes = tuple(sorted(distinct, key=float if are_numbers else str))
    indices = {name: index for index, name in enumerate(classes)}
    return np.array([indices.get(name, UNKNOWN) for name in names]), classes


def _class_name(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return value.strip() or UNLABELLED
    if isinstance(value, bool | np.bool_):
        return str(value)
    if value is None:
        return UNLABELLED
    if not isinstance(value, Real):
        raise argument_error("y", "a list of names or numbers", value)
    return UNLABELLED if np.isnan(float(value)) else f"{float(value):.12g}"
