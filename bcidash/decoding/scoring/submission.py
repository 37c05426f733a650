"""Writing and reading result files in the competitions' formats."""

from pathlib import Path

import numpy as np

from bcidash.core.errors import DataError, plural
from bcidash.core.files import StrPath, whole_or_nothing
from bcidash.core.recording import Recording, expect_recording
from bcidash.decoding.data import tested_part
from bcidash.decoding.decoders import is_uncued
from bcidash.decoding.folds import overlap_groups_of
from bcidash.decoding.matching import scored_as
from bcidash.decoding.result import Decoding, expect_decoding
from bcidash.decoding.stream_data import stream_times, true_target
from bcidash.formats import mat
from bcidash.formats.source import Source
from bcidash.importing.labels import read_array
from bcidash.library.protect import check_output


def description_path(result: StrPath) -> Path:
    """Return the path of the description that belongs to a result file."""
    return Path(result).expanduser().with_name(f"{Path(result).stem}_description.txt")


def write_result(out: Decoding, path: StrPath) -> Path:
    """Write a result file, and a description called `NAME_description.txt` beside it.

    For iv-1 the file has one line for each sample. For ii-4 it has one line with 0 or 1 for each
    test trial. For ii-3 and iii-3b it has one line for each test trial, with a value for each of
    its samples. It is a text file, unless `path` ends in .mat. A recording or its labels are
    never overwritten.

    Parameters
    ----------
    out
        The output of `decode` on test data.
    path
        The file to write.

    Returns
    -------
    Path
        The path of the description.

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
        raise DataError(
            "`out` is cross-validated on training data, so it cannot be written as a submission. "
            "Give bcidash.decode a recording to test on."
        )
    lines = [
        out.paradigm.title,
        f"Recording: {out.recording}",
        f"Decoder: {out.name}, from bcidash ({'causal' if out.causal else 'offline, NOT causal'})",
        out.description,
        *out.warnings,
    ]
    values = out.output
    if not out.is_stream and not out.paradigm.scored:
        values = (out.output[:, -1] > 0).astype(float)
    with whole_or_nothing(description_path(path)) as text, whole_or_nothing(path) as numbers:
        text.write_text("\n".join(lines) + "\n", "utf-8")
        if Path(path).suffix.lower() == ".mat":
            from scipy.io import savemat

            savemat(numbers, {"result": values}, appendmat=False, oned_as="column")
        else:
            np.savetxt(numbers, values, "%.9g")
    return description_path(path)


def _check_range(source: Source, values: np.ndarray, is_wrong: np.ndarray, allowed: str) -> None:
    """Raise an error that names the first wrong value, if there is one."""
    if is_wrong.any():
        index = int(is_wrong.argmax())
        cause = f"value {index + 1} is {values.flat[index]:g}, but results must be {allowed}"
        raise source.error(cause, "Scale or recode the output")


def _continuous_output(source: Source, rec: Recording, values: np.ndarray) -> np.ndarray:
    """Check a file with one value for each sample, and return (n_samples,)."""
    values = mat.vector(source, values, "its list of values")
    _check_range(source, values, ~(np.abs(values) <= 1), "between −1 and 1")
    if len(values) != rec.n_samples:
        raise source.error(
            f"it has {len(values)} values, but {rec.name} has {rec.n_samples} samples at "
            f"{rec.sfreq:g} Hz",
            "Give one value for each sample, and use the evaluation file of the same subject and "
            "sampling rate",
        )
    return values


def _decisions(source: Source, rec: Recording, values: np.ndarray) -> np.ndarray:
    """Check a file with 0 or 1 for each trial, and return −1 or +1, (n_trials, 1)."""
    values = mat.vector(source, values, "its list of values")
    n_trials = len(rec.rows(tested_part(rec)))
    if len(values) != n_trials:
        cause = f"it has {len(values)} values, but {rec.name} has {n_trials} test trials"
        raise source.error(cause, "Give one line for each test trial")
    _check_range(source, values, ~np.isin(values, (0, 1)), "0 or 1")
    return 2 * values[:, None] - 1


def _time_courses(source: Source, rec: Recording, values: np.ndarray) -> np.ndarray:
    """Check a file with an output over time for each trial, and return (n_trials, n_times).

    The trials may be rows, columns, or laid end to end. The file may also have one value for each
    sample of a continuous recording.
    """
    rows = rec.rows(tested_part(rec))
    n_trials = len(rows)
    n_times = len(rec.offsets)
    _check_range(source, values, np.isinf(values), "finite or NaN")
    if values.shape == (n_trials, n_times):
        return values
    if values.shape == (n_times, n_trials):
        return values.T
    if values.size == len(values) == n_trials * n_times:
        return values.reshape(n_trials, n_times)
    if _has_value_for_each_sample(rec, values):
        samples = rec.starts[rows, None] + np.arange(n_times)
        is_inside = (samples >= 0) & (samples < values.size)
        return np.where(is_inside, values.take(samples, mode="clip"), np.nan)
    raise source.error(
        f"it has {' × '.join(map(str, values.shape))} values, but {rec.name} has {n_trials} test "
        f"trials of {n_times} samples",
        "Give one line for each test trial, with a value for each of its samples",
    )


def _has_value_for_each_sample(rec: Recording, values: np.ndarray) -> bool:
    return rec.continuous and values.size == max(values.shape) == rec.n_samples


def _warnings(source: Source, rec: Recording, output: np.ndarray) -> tuple[str, ...]:
    warnings = list(rec.current_warnings())
    if n_excluded := int(rec.trials.excluded[rec.rows(tested_part(rec))].sum()):
        warnings.append(
            "A result file is scored on all of its trials, so the score includes "
            f"{plural(n_excluded, 'excluded trial')}."
        )
    if not (output < 0).any():
        warnings.append(
            f"{source.name} has no negative value, so it never chooses the class "
            f"{rec.classes[0]}. Check that the output is centred on 0."
        )
    return tuple(warnings)


def read_result(path: StrPath, rec: Recording) -> Decoding:
    """Read a result file as a decoder's output, scored if the recording has labels.

    Parameters
    ----------
    path
        A text or MAT file, laid out as by `write_result`. Negative values mean the first class.
    rec
        The recording, with two classes. The file is for its test trials, or for the whole
        recording if it has none.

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
    expect_recording(rec, "rec")
    rec.require_two_classes("A result file")
    source = Source.at(path)
    part = tested_part(rec)
    rows = rec.rows(part)
    values = read_array(source, [], one_column=is_uncued(rec) or not rec.paradigm.scored)
    values = values.astype(float)
    stream = is_uncued(rec) or (part == "all" and _has_value_for_each_sample(rec, values))
    if stream:
        output = _continuous_output(source, rec, values)
        times = stream_times(rec)
        truth = true_target(rec, rows)
        rows = rows[:0]
    else:
        read_trials = _time_courses if rec.paradigm.scored else _decisions
        output = read_trials(source, rec, values)
        times = rec.times[-output.shape[1] :]
        truth = rec.signs[rows]
    return Decoding(
        output=output,
        times=times,
        trials=rec.trials.index[rows],
        trial_indices=rec.trial_indices[rows],
        rows=rows,
        breaks=rec.breaks if stream else rec.breaks[:0],
        truth=truth,
        groups=None if stream else overlap_groups_of(rec, rows),
        paradigm=scored_as(rec.paradigm, stream=stream),
        recording=rec.name,
        classes=rec.classes,
        all_classes=rec.all_classes,
        name=source.name,
        description="The output was read from a result file. It is not known to be causal.",
        causal=False,
        simulated=rec.simulated,
        unofficial=rec.provenance.unofficial,
        warnings=_warnings(source, rec, output),
    )
