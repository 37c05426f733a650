"""`python -m benchmarks streaming` pushes an hour of signal through each live decoder.

The signal is SIMULATED: 64 channels at 160 Hz, pushed 5 samples at a time, with a cue every 8 s.
Its content does not affect the speed.
"""

import argparse
import time
import tracemalloc
from collections.abc import Iterator, Sequence
from typing import Any

import mne
import numpy as np

import bcidash
from bcidash import Recording

_SFREQ = 160
_CHUNK_SAMPLES = 5
_TRIAL_SECONDS = 8
_DECODERS = ("uncued", "uncued-baseline", "accumulating", "adaptive", "sliding")
_HEADING = (
    "| Decoder | Faster than real time | Median push | 99 % of pushes | Longest push "
    "| Memory growth |\n|---|---|---|---|---|---|"
)


def _recording(seed: int, n_trials: int) -> Recording:
    """Return noise in which each class weakens the signal of one hand area."""
    rng = np.random.default_rng(seed)
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    signal = 1e-5 * rng.standard_normal((len(names), n_trials * _TRIAL_SECONDS * _SFREQ))
    onsets = 3 + _TRIAL_SECONDS * np.arange(n_trials)
    classes = rng.permutation(np.resize(["left", "right"], n_trials))
    for onset, name in zip(onsets, classes, strict=True):
        channel = names.index("C4" if name == "left" else "C3")
        signal[channel, onset * _SFREQ : (onset + 4) * _SFREQ] *= 0.6
    raw = mne.io.RawArray(signal, mne.create_info(names, _SFREQ, "eeg"), verbose=False)
    return bcidash.from_mne(
        raw.set_annotations(mne.Annotations(onsets, 4, classes)), tmin=-2, tmax=4
    )


def _timed_pushes(stream: Any, rec: Recording, seconds: float) -> Iterator[float]:
    """Replay the recording in a loop, and yield the time that each chunk and its cue take."""
    signal = rec.raw.get_data()
    cues = set(rec.trials.cue.tolist())
    for position in range(0, round(seconds * _SFREQ), _CHUNK_SAMPLES):
        start = position % signal.shape[1]
        chunk = signal[:, start : start + _CHUNK_SAMPLES]
        began = time.perf_counter()
        if start in cues:
            stream.cue()
        stream.push(chunk)
        yield time.perf_counter() - began


def _memory_growth(stream: Any, rec: Recording) -> int:
    """Return by how many bytes the memory grows over two further replays of the recording.

    Tracing slows Python down, so this is measured after the timed pushes.
    """
    tracemalloc.start()
    try:
        sum(_timed_pushes(stream, rec, rec.duration))
        before, _ = tracemalloc.get_traced_memory()
        sum(_timed_pushes(stream, rec, 2 * rec.duration))
        after, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return after - before


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks streaming", description=__doc__)
    parser.add_argument("decoders", nargs="*", metavar="DECODER", help=", ".join(_DECODERS))
    parser.add_argument("--minutes", type=float, default=60, help="the length of the signal")
    args = parser.parse_args(argv)
    if unknown := set(args.decoders) - set(_DECODERS):
        parser.error(f"no such decoder: {', '.join(unknown)}")
    mne.set_log_level("ERROR")
    train = _recording(seed=0, n_trials=40)
    test = _recording(seed=1, n_trials=10)
    seconds = 60 * args.minutes

    print(_HEADING)
    for name in args.decoders or _DECODERS:
        stream = bcidash.decode(train, test, name).model.stream()  # type: ignore[union-attr]
        durations = np.fromiter(_timed_pushes(stream, test, seconds), float)
        milliseconds = 1000 * np.quantile(durations, [0.5, 0.99, 1])
        cells = [
            f"`{name}`",
            f"{seconds / durations.sum():.0f}×",
            *(f"{value:.2f} ms" for value in milliseconds),
            f"{_memory_growth(stream, test) / 1000:.0f} kB",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
