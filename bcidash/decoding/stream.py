"""`FittedDecoder`, which is `out.model`, and `LiveStream`, which runs it on a live signal."""

import copy
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcidash.core.errors import DataError, argument_error
from bcidash.core.recording import Recording
from bcidash.decoding.decoders.steps import Step, process_in_chunks
from bcidash.decoding.stream_trials import FollowCues
from bcidash.decoding.stream_units import VOLTS, SignalScale


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedDecoder:
    """A decoder as `decode` fitted it, without its training signal. It can be pickled."""

    name: str
    #: The class of a negative output, and that of a positive one.
    classes: tuple[str, ...]
    #: The rows of a chunk: all channels of the training recording, in its order.
    ch_names: list[str]
    sfreq: float
    #: The rows that are decoded. The other channels were marked as bad.
    picks: np.ndarray
    #: Steps that have not seen any signal. Each stream gets a copy. None if it cannot run live.
    steps: Step | None
    why_not_live: str
    scale: SignalScale
    #: The training signal may have been filtered forwards and backwards.
    maybe_zero_phase: bool

    @classmethod
    def of(
        cls, name: str, train: Recording, rows: np.ndarray, steps: Step | None, why_not_live: str
    ) -> "FittedDecoder":
        """Describe a decoder that was fitted to the trials `rows` of `train`."""
        return cls(
            name=name,
            classes=train.classes,
            ch_names=list(train.ch_names),
            sfreq=train.sfreq,
            picks=train.good,
            steps=steps,
            why_not_live=why_not_live,
            scale=SignalScale.of(train, rows),
            maybe_zero_phase=train.maybe_zero_phase,
        )

    def __repr__(self) -> str:
        if self.steps is None:
            kind = "offline only"
        else:
            kind = "cued" if isinstance(self.steps, FollowCues) else "uncued"
        return (
            f"<FittedDecoder {self.name} ({kind}): {' or '.join(self.classes)}, "
            f"{len(self.ch_names)} channels, {self.sfreq:g} Hz>"
        )

    def stream(self) -> "LiveStream":
        """Start decoding a live signal. Each call returns a new, independent stream.

        Returns
        -------
        LiveStream
            Give it the signal with `push(chunk)`, and announce each cue with `cue()`.

        Examples
        --------
        >>> rec = bcidash.example("iii-3b", simulated=True)
        >>> stream = bcidash.decode(rec).model.stream()
        >>> stream.push(rec.raw.get_data(stop=10)).shape
        (10,)
        """
        if self.steps is None:
            raise DataError(
                f"The decoder {self.name!r} cannot run live, because {self.why_not_live}."
            )
        if self.maybe_zero_phase:
            warnings.warn(
                "The training signal was filtered or otherwise processed before it was decoded, "
                "and the stream does not repeat that processing. Its output may be worse than the "
                "offline output. For live use, train on the signal as the amplifier delivers it.",
                stacklevel=2,
            )
        return LiveStream(self, copy.deepcopy(self.steps))


class LiveStream:
    """A fitted decoder with the state of one live signal. Made by `out.model.stream()`."""

    def __init__(self, model: FittedDecoder, steps: Step) -> None:
        self._model = model
        self._steps = steps

    def __repr__(self) -> str:
        return f"<LiveStream of {self._model!r}>"

    def push(self, chunk: Any) -> np.ndarray:
        """Decode the next samples.

        Parameters
        ----------
        chunk
            (n_channels, n) in volts, at the training rate, with the rows of `model.ch_names`.
            It may have any length. NaN marks a missing sample. If a chunk is refused with a
            `DataError`, the stream stays as it was.

        Returns
        -------
        numpy.ndarray
            (n,) from −1 for the first class to +1 for the second. A cued decoder gives 0 outside
            its trials.
        """
        samples = self._as_array(chunk)[self._model.picks] / VOLTS
        if not samples.size:
            return np.zeros(0)
        samples[np.isinf(samples)] = np.nan
        self._model.scale.check(samples)
        return process_in_chunks(self._steps, samples)

    def cue(self) -> None:
        """Announce that the next sample pushed is a cue. An uncued decoder ignores this."""
        if isinstance(self._steps, FollowCues):
            self._steps.cue()

    def _as_array(self, chunk: Any) -> np.ndarray:
        """Return the chunk as an array of floats, after checking its type and shape."""
        n_channels = len(self._model.ch_names)
        expected = f"an array of real numbers with shape ({n_channels}, n_samples)"
        try:
            array = np.asarray(chunk)
        except ValueError:  # rows of different lengths
            raise argument_error("chunk", expected, chunk) from None
        if array.dtype.kind not in "fiu":
            found = f"It holds values of type {array.dtype}" if array is chunk else ""
            raise argument_error("chunk", expected, chunk, found)
        if array.ndim != 2 or len(array) != n_channels:
            hint = "It needs one row for each channel in `model.ch_names`, in that order"
            if array.ndim == 2 and array.shape[1] == n_channels:
                hint = "Its channels seem to be in columns, so push `chunk.T`"
            elif array.shape == (n_channels,):
                hint = "For a single sample, push `chunk[:, None]`"
            raise argument_error("chunk", expected, array, hint)
        return array.astype(float, copy=False)
