"""Letting MNE read a file safely.

MNE follows a header to any file that it names, and allocates whatever the header asks for. So a
format's module checks the file first, and lays it in a scratch folder beside just the companions
that were found for it. Samples are loaded only once their place and number are known to be right.
"""

import re
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bcidash.core.electrodes import electrode
from bcidash.core.errors import DataError
from bcidash.formats import limits
from bcidash.formats.companions import check_confined
from bcidash.formats.options import ReadOptions
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source

#: Opens a file as an MNE Raw or Epochs whose samples lie within a folder, and adds to the notes.
Opener = Callable[[Source, Path, list[str]], Any]

#: The warnings of MNE that say something about the recording.
_WORTH_A_NOTE = re.compile("outside (the )?data range|not unique|[Ss]caling factor")
#: How MNE says that a format needs a package that is not installed.
_MISSING_PACKAGE = re.compile(r"pip install ([\w-]+)")


def through_mne(opener: Opener) -> Callable[[Probe, ReadOptions, list[str]], Any]:
    """Return a format's reader, which runs `opener` with an empty scratch folder."""

    def read(probe: Probe, options: ReadOptions, notes: list[str]) -> Any:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return load_confined(probe.source, opener, Path(folder), notes)

    return read


def load_confined(source: Source, opener: Opener, folder: Path, notes: list[str]) -> Any:
    """Open a Raw or Epochs, and load its samples if they are within `folder` and the limits."""
    import mne

    inst = None
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        mne.use_log_level("warning"),
    ):
        try:
            inst = opener(source, folder, notes)
            check_confined(source, inst, folder)
            n_trials = len(inst.events) if isinstance(inst, mne.BaseEpochs) else 1
            n_times = inst.n_times if isinstance(inst, mne.io.BaseRaw) else len(inst.times)
            limits.check_signal(source, len(inst.ch_names), n_trials * int(n_times))
            inst.load_data()
        except (DataError, MemoryError):
            raise
        except Exception as error:  # MNE has no error type of its own for bad content
            raise _failure(source, error, folder) from error
        finally:
            # Epochs that were refused before they were loaded still have their files open.
            for part in getattr(inst, "_raw", None) or ():
                part.fid.close()

    kinds = zip(inst.ch_names, inst.get_channel_types(), strict=True)
    if lost := [name for name, kind in kinds if kind != "eeg" and electrode(name)]:
        names = ", ".join(lost)
        notes.append(f"These channels are left out, as the file does not call them EEG: {names}.")
    messages = {str(warning.message).partition("\n")[0] for warning in caught or ()}
    for message in sorted(filter(_WORTH_A_NOTE.search, messages)):
        notes.append(f"MNE reported while reading the file: {message}")
    return inst


def _failure(source: Source, error: Exception, folder: Path) -> DataError:
    """Return the error for a file on which MNE has failed."""
    if package := _MISSING_PACKAGE.search(str(error)):
        cause = f"MNE needs the package {package[1]} to read it"
        return source.error(cause, f"Install that with `pip install {package[1]}`")
    first_line = str(error).replace(str(folder), "").strip().partition("\n")[0]
    reason = first_line[:160].rstrip(".:") or type(error).__name__
    return source.error(
        f"MNE cannot read it ({reason})", "Copy it again, or export it in another format"
    )
