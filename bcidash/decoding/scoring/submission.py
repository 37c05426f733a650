"""The competitions' result files: writing a decoder's, and reading anyone's."""

from pathlib import Path

import numpy as np

from bcidash._errors import unusable
from bcidash._files import StrPath, whole_or_nothing
from bcidash.datasets.formats import mat
from bcidash.datasets.formats.source import Source
from bcidash.datasets.labels import read_array
from bcidash.datasets.protect import check_output
from bcidash.decoding.data import stream_times, tested_part, true_target
from bcidash.decoding.decoders import is_uncued
from bcidash.decoding.folds import bundles_of
from bcidash.decoding.matching import scored_as
from bcidash.decoding.result import Decoding, expect_decoding
from bcidash.recording import Recording, expect_recording


def description_path(result: StrPath) -> Path:
    return Path(result).expanduser().with_name(f"{Path(result).stem}_description.txt")


def write_result(out: Decoding, path: StrPath) -> Path:
    """Write the submission, and `NAME_description.txt` beside it, whose path is returned.

    iv-1 has a value a line, one for each sample; ii-4 has 0 or 1 a line; ii-3 and iii-3b have
    a line for each test trial with a value for each of its samples. It is text, unless `path`
    ends in .mat. A recording or its labels are never written over.

    Parameters
    ----------
    out
        The output of `decode` on test data.
    path
        The file to write.

    Returns
    -------
    Path
        The description.

    Examples
    --------
    >>> import tempfile
    >>> out = bcidash.decode(bcidash.example("ii-4", simulated=True), decoder="baseline")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bcidash.write_result(out, f"{folder}/result.txt").name
    'result_description.txt'
    """
    expect_decoding(out)
    check_output(path)
    if out.cross_validated:
        cause = "the output is cross-validated on training data, so it is no submission"
        raise unusable(path, cause, "Decode test data: give a recording to test on")
    decisions = not out.is_stream and not out.paradigm.scored
    lines = [
        f"{out.paradigm.title}",
        f"Recording: {out.recording}",
        f"Decoder: {out.name}, from bcidash ({'causal' if out.causal else 'offline, NOT causal'})",
        out.description,
        *out.warnings,
    ]
    with whole_or_nothing(description_path(path)) as words, whole_or_nothing(path) as numbers:
        words.write_text("\n".join(lines) + "\n", "utf-8")
        values = (out.output[:, -1] > 0).astype(float) if decisions else out.output
        if Path(path).suffix.lower() == ".mat":
            from scipy.io import savemat

            savemat(numbers, {"result": values}, appendmat=False, oned_as="column")
        else:
            np.savetxt(numbers, values, "%.9g")
    return description_path(path)


def _check_range(source: Source, values: np.ndarray, wrong: np.ndarray, allowed: str) -> None:
    if wrong.any():
        i = int(wrong.argmax())
        cause = f"value {i + 1} is {values.flat[i]:g}, but results must be {allowed}"
        raise source.error(cause, "Scale or recode the output")


def _stream(source: Source, rec: Recording, values: np.ndarray) -> np.ndarray:
    values = mat.vector(source, values, "its list of values")
    _check_range(source, values, ~(np.abs(values) <= 1), "between −1 and 1")
    if len(values) != rec.n_samples:
        raise source.error(
            f"it has {len(values)} values, but {rec.name} has {rec.n_samples} samples at "
            f"{rec.sfreq:g} Hz",
            "Give one value for each sample, and the evaluation file of that subject and rate",
        )
    return values


def _decisions(source: Source, rec: Recording, values: np.ndarray) -> np.ndarray:
    values, n = mat.vector(source, values, "its list of values"), len(rec.rows(tested_part(rec)))
    if len(values) != n:
        cause = f"it has {len(values)} values, but {rec.name} has {n} test trials"
        raise source.error(cause, "Give one line for each test trial")
    _check_range(source, values, ~np.isin(values, (0, 1)), "0 or 1")
    return 2 * values[:, None] - 1


def _courses(source: Source, rec: Recording, values: np.ndarray) -> np.ndarray:
    """A row for each test trial, that transposed or in one column, or a value for each sample."""
    rows, n_times = rec.rows(tested_part(rec)), len(rec.offsets)
    _check_range(source, values, np.isinf(values), "finite or NaN")
    if values.shape == (n_times, len(rows)) != (len(rows), n_times):
        return values.T
    if values.shape == (len(rows), n_times) or values.size == len(values) == len(rows) * n_times:
        return values.reshape(len(rows), n_times)
    if rec.continuous and values.size == rec.n_samples == max(values.shape):
        at = rec.starts[rows, None] + np.arange(n_times)
        return np.append(values, np.nan)[np.where((at < 0) | (at >= values.size), -1, at)]
    raise source.error(
        f"it has {' × '.join(map(str, values.shape))} values, but {rec.name} has {len(rows)} test "
        f"trials of {n_times} samples",
        "Give a line for each test trial, with a value for each of its samples",
    )


def read_result(path: StrPath, rec: Recording) -> Decoding:
    """Read a result file as a decoder's output, scored if the recording has labels.

    Parameters
    ----------
    path
        Text or MAT, laid out as by `write_result`. Negative means the first class.
    rec
        The recording. The file is for its test trials, or for all of it if it has none.

    Returns
    -------
    Decoding
        As from `decode`.

    Examples
    --------
    >>> import tempfile
    >>> rec = bcidash.example("ii-4", simulated=True)
    >>> out = bcidash.decode(rec, decoder="baseline")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = bcidash.write_result(out, f"{folder}/result.txt")
    ...     bcidash.read_result(f"{folder}/result.txt", rec).score == out.score
    True
    """
    expect_recording(rec)
    source, rows = Source.at(path), rec.rows(tested_part(rec))
    values = read_array(source, [], one_column=is_uncued(rec) or not rec.paradigm.scored)
    values = values.astype(float)
    each_sample = rec.continuous and values.size == max(values.shape) == rec.n_samples
    stream = is_uncued(rec) or (each_sample and tested_part(rec) == "all")
    if stream:
        output = _stream(source, rec, values)
        times = stream_times(rec)
        truth, rows = true_target(rec, rows), rows[:0]
    else:
        output = (_courses if rec.paradigm.scored else _decisions)(source, rec, values)
        times, truth = rec.times[-output.shape[1] :], rec.trials.label[rows]
    warnings = list(rec.warnings)
    if not (output < 0).any():
        warnings.append(
            f"No value in {source.name} speaks for {rec.classes[0]}: is it centred on 0?"
        )
    return Decoding(
        output=output,
        times=times,
        trials=rec.trials.index[rows],
        rows=rows,
        breaks=rec.breaks if stream else rec.breaks[:0],
        truth=truth,
        bundles=None if stream else bundles_of(rec, rows),
        paradigm=scored_as(rec.paradigm, stream=stream),
        recording=rec.name,
        classes=rec.classes,
        name=source.name,
        description="Read from a result file; whether it is causal is not known.",
        causal=False,
        simulated=rec.simulated,
        unofficial=rec.unofficial,
        warnings=tuple(warnings),
    )
