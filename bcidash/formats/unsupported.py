"""Messages for files that are not read: what each one is, and how to get it into bcidash."""

import io
import zipfile
from typing import IO

import numpy as np

from bcidash.core.errors import DataError, some
from bcidash.formats import fif, limits
from bcidash.formats.errors import NotARecordingError
from bcidash.formats.probe import Probe

SUFFIXES = (".ov", ".npy", ".npz", ".xlsx", ".xls", ".ods", ".pkl", ".pickle")

_NPY = b"\x93NUMPY"
_FROM_ARRAYS = (
    "load the arrays in Python and call bcidash.from_arrays(X, y, sfreq, ch_names), "
    "with X of shape (trials, channels, times) and one label in y for each trial"
)
Shapes = dict[str, tuple[int, ...]]


def refuse_known_format(probe: Probe) -> None:
    """Refuse a recording in a format that is recognised but not read."""
    if probe.head.startswith((b"BCI2000V=", b"HeaderLen=")):
        raise probe.source.error(
            "it is a BCI2000 file, which bcidash does not read",
            "Convert it to BrainVision format with BCI2000Export, which comes with BCI2000",
        )
    if probe.has_suffix(".ov") and probe.head and not probe.is_text:
        raise probe.source.error(
            "it is in OpenViBE's own .ov format, which bcidash does not read",
            "Convert it to CSV or GDF in OpenViBE Designer: connect a Generic stream reader "
            "to a CSV File Writer or a GDF file writer, with both the signal and the stimulations",
        )


def explanation(probe: Probe, titles: list[str]) -> DataError:
    """Return the error for a file that none of the formats, with these titles, recognises."""
    probe.require_data()
    if (shapes := _array_shapes(probe)) is not None:
        variables = [f"{name} {_shape_text(shape)}".strip() for name, shape in shapes.items()]
        return _not_a_recording(
            probe,
            "it is not a recording in a layout that bcidash knows "
            f"(it holds {some(variables, 12) or 'nothing'})",
            f"If these are trials, {_FROM_ARRAYS}",
        )
    if probe.has_suffix(".pkl", ".pickle"):
        cause = "it is a Python pickle, which bcidash never opens because it can run any code"
        return _not_a_recording(probe, cause, f"If you trust the file, {_FROM_ARRAYS}")
    if probe.has_suffix(".xlsx", ".xls", ".ods") and not probe.is_text:
        cause = "it is a spreadsheet workbook, which bcidash does not read"
        return _not_a_recording(probe, cause, "Save the sheet with the signal as CSV")
    if fif.is_fif(probe):
        cause = "it holds neither a Raw nor Epochs, or is a later part of a split FIF file"
        return _not_a_recording(probe, cause, "Open the recording itself, or its first part")
    if probe.is_text:
        return _not_a_recording(
            probe,
            "it is not a recording in a layout that bcidash knows",
            "A table needs one row for each sample and one column for each channel. Pass a file "
            "of labels as `labels`, together with its recording",
        )
    return probe.source.error(
        f"it is not in a format that bcidash reads ({', '.join(titles)})",
        "Export it in one of those, or load it with MNE and call bcidash.from_mne",
    )


def _not_a_recording(probe: Probe, cause: str, remedy: str) -> NotARecordingError:
    return NotARecordingError(*probe.source.error(cause, remedy).args)


def _shape_text(shape: tuple[int, ...]) -> str:
    return f"of shape {' × '.join(map(str, shape))}" if shape else ""


def _array_shapes(probe: Probe) -> Shapes | None:
    """Return the shape of each array in a MAT, NPY or NPZ file; None for any other file.

    Only headers are read, so an array of pickled objects is never unpickled.
    """
    if probe.mat is not None:
        return {name: shape for name, shape in probe.mat.shapes.items() if name}
    is_npz = probe.head.startswith(b"PK") and probe.has_suffix(".npz")
    if not is_npz and not probe.head.startswith(_NPY):
        return None
    try:
        with probe.source.open() as file:
            return _npz_shapes(file) if is_npz else {"one array": _npy_shape(file)}
    except DataError:
        raise
    except Exception as error:  # NumPy reports a bad header with many types of error
        raise probe.source.error("the NumPy file is cut short or damaged") from error


def _npz_shapes(file: IO[bytes]) -> Shapes:
    shapes = {}
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist()[: limits.ARCHIVE_MEMBERS]:
            with archive.open(name) as member:
                shapes[name.removesuffix(".npy")] = _npy_shape(member)
    return shapes


def _npy_shape(file: IO[bytes]) -> tuple[int, ...]:
    header = io.BytesIO(file.read(limits.HEADER_TEXT_BYTES))
    major_version, _ = np.lib.format.read_magic(header)
    if major_version == 1:
        return np.lib.format.read_array_header_1_0(header)[0]
    return np.lib.format.read_array_header_2_0(header)[0]
