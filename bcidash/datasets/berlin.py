"""Berlin's layout: the signal `cnt`, markers `mrk` and facts `nfo`, as MAT or as text."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from bcidash.core.errors import DataError
from bcidash.core.recording import UNLABELLED
from bcidash.core.samples import Samples
from bcidash.formats import limits, mat, text
from bcidash.formats.class_labels import class_numbers
from bcidash.formats.content import Content, Event, check_markers
from bcidash.formats.limits import check_sfreq
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.importing.positions import standard_sites

STEP_MICROVOLTS = 0.1
_TEXT_NAME = re.compile(r"(.*)_(cnt|mrk|nfo)(.*)", re.IGNORECASE)


def companion(source: Source, role: str) -> Source | None:
    """Return the text file beside `source` that has the role "cnt", "mrk" or "nfo"."""
    match = _TEXT_NAME.fullmatch(source.name)
    stem, tail = (match[1], match[3]) if match else (source.location.stem, ".txt")
    return source.beside(re.escape(f"{stem}_{role}{tail}"), rf"{re.escape(stem)}_{role}\.\w+")


def main_file(probe: Probe) -> Source | None:
    """Return the signal that a text file of markers or facts belongs to."""
    match = _TEXT_NAME.fullmatch(probe.source.name)
    if not probe.is_text or not match or match[2].lower() == "cnt":
        return None
    signal = companion(probe.source, "cnt")
    if signal is None:
        cause = f"its signal, {match[1]}_cnt.txt, is missing"
        raise probe.source.error(cause, "Put that file beside it")
    return signal


def _read_nfo(source: Source, notes: list[str]) -> dict[str, Any]:
    """Return the `key: v1, v2` lines of an _nfo.txt, shaped like the MAT file's nfo."""
    probe = Probe(source)
    probe.require_data()
    if not probe.is_text or source.size > limits.HEADER_TEXT_BYTES:
        limit = limits.size_text(limits.HEADER_TEXT_BYTES)
        raise source.error(f"it is not a text file within the limit of {limit}")
    if text.encoding(source) == "cp1252":
        notes.append(f"{source.name} is not UTF-8, and was read as Windows-1252. Check its names.")
    nfo: dict[str, Any] = {}
    for number, line in text.lines(source):
        key, _, rest = line.replace('"', "").replace("\xa0", " ").partition(":")
        key = key.strip().lower()
        rest = rest.strip(" \t,;")
        numeric = key in ("fs", "xpos", "ypos")
        # Numbers separated by anything but a bare comma may have decimal commas.
        wide = r"\s*[;\t]\s*|,\s+" + r"|\s+" * numeric
        values = re.split(wide if re.search(wide, rest) or key == "fs" else ",", rest)
        try:
            nfo[key] = [float(v.replace(",", ".")) for v in values] if numeric else values
        except ValueError:
            cause = f"line {number} should list numbers after '{key}:'"
            raise source.error(cause, "Correct that line, or download the file again") from None
    return nfo


def _check_thousands(source: Source, samples: np.ndarray) -> None:
    """Refuse 1.234 or 1,234 among whole numbers that reach the hundreds but never a thousand."""
    start = samples[:, :10_000]
    start = np.abs(start[np.isfinite(start)])
    split = start[start % 1 > 0]
    if split.size and split.min() > 1 and split.max() < 32.769 and 100 <= start.max() < 1000:
        cause = f"it has values like {split[0]:g} among whole ones, so it seems to group thousands"
        raise source.error(cause, "Save it without thousands separators")


def _read_text(source: Source, cued: bool, notes: list[str]) -> tuple[Samples, Source, Any]:
    """Return the signal, the file with the markers, and those shaped like the MAT file's mrk."""
    samples = text.read_table(source, notes, compact=True).T
    _check_thousands(source, samples)
    if not cued:
        return samples, source, None
    markers = companion(source, "mrk")
    if markers is None:
        name = re.sub("(?i)_cnt", "_mrk", source.name)
        raise source.error(f"its companion {name} is missing", "Put it beside it")
    Probe(markers).require_data()
    table = text.read_table(markers, notes)
    if table.shape[1] > 2:
        cause = f"its lines have {table.shape[1]} values"
        raise markers.error(cause, "Give a sample number and a class on each line")
    return samples, markers, dict(zip(("pos", "y"), table.T, strict=False))


def _sites(source: Source, nfo: Any, names: list[str], notes: list[str]) -> np.ndarray:
    """Return the positions in nfo, or the standard ones if those are unusable."""
    x, y = (mat.vector(source, nfo.get(key, []), f"nfo.{key}") for key in ("xpos", "ypos"))
    if len(x) != len(names) or len(y) != len(names):
        problem = "does not give every channel an xpos and a ypos"
    elif np.array_equal(x, y, equal_nan=True):
        problem = "repeats xpos as ypos, which is a mistake in the organisers' export"
    else:
        sites = np.column_stack([x, y])
        sites[~(np.abs(sites) < 1e12).all(axis=1)] = np.nan
        reach = np.nan_to_num(np.hypot(*sites.T)).max()
        if reach > 1.3:
            notes.append("The positions are not on a head of radius 1, and were scaled to fit.")
            sites *= 0.877 / reach
        return sites
    notes.append(f"{source.name} {problem}. The known positions of its channels are used.")
    return standard_sites(names)


def _nfo(probe: Probe, notes: list[str]) -> tuple[Source, Any]:
    """Return the file that holds nfo, and nfo itself."""
    if probe.mat is not None:
        return probe.source, probe.mat["nfo"]
    about = companion(probe.source, "nfo") or probe.source
    return about, _read_nfo(about, notes)


def channel_names(probe: Probe) -> list[str]:
    """Return the channels' names, or none if they cannot be read; `read` then says why."""
    with suppress(DataError):
        return mat.strings(mat.member(*_nfo(probe, []), "nfo.clab"))
    return []


def names_classes_in_markers(probe: Probe) -> bool:
    """Whether mrk names the classes, as in competition III, where one file has all trials."""
    if re.match("(?i)data_set_IVa", probe.source.name):
        return True
    mrk = probe.mat["mrk"] if probe.mat is not None and "mrk" in probe.mat else None
    return isinstance(mrk, dict) and "className" in mrk


def _class_names(source: Source, nfo: Any, mrk: Any, notes: list[str]) -> list[str]:
    for holder, key in ((nfo, "classes"), (mrk, "className")):
        if isinstance(holder, dict) and key in holder:
            names = mat.strings(holder[key])
            if len({*names, "", UNLABELLED}) < max(len(names), 2) + 2:
                raise source.error(f"its classes are {names}", "Name two different classes")
            return names
    is_iva = re.match("(?i)data_set_IVa", source.name)
    names = ["right", "foot"] if is_iva else ["class 1", "class 2"]
    notes.append(f"The file does not name its classes, so they are called {' and '.join(names)}.")
    return names


def _events(markers: Source, mrk: Any, content: Content, codes: tuple[int, int]) -> list[Event]:
    """Return a cue for each marker in mrk. `codes` are the labels of the first two classes."""
    at = mat.vector(markers, mat.member(markers, mrk, "mrk.pos"), "mrk.pos") - 1
    y = mat.numbers(markers, mrk.get("y", np.full(len(at), np.nan)), "mrk.y")
    n_classes = len(content.classes)
    if y.shape == (n_classes, len(at)) and np.isin(y, (0, 1)).all() and y.sum(axis=0).max() == 1:
        y = np.where(y.any(axis=0), y.argmax(axis=0) + 1, np.nan)  # a row for each class
        codes = (1, 2)
    y = mat.vector(markers, y, "mrk.y")
    check_markers(markers, at, len(y), content.samples.shape[1])
    numbers = class_numbers(markers, y, codes, content.notes, most=n_classes)
    names = (UNLABELLED, *content.classes)
    return [Event(int(sample), names[n]) for sample, n in zip(at, numbers, strict=True)]


def read(probe: Probe, *, cued: bool) -> Content:
    """Read a recording in this layout, with its markers if it is `cued`."""
    source = probe.source
    notes: list[str] = []
    about, nfo = _nfo(probe, notes)
    if probe.mat is not None:
        on_disk = probe.mat.on_disk("cnt")
        samples = on_disk or np.atleast_2d(mat.numbers(source, probe.mat["cnt"], "cnt").T)
        markers = source
        mrk = probe.mat["mrk"] if cued else None
    else:
        samples, markers, mrk = _read_text(source, cued, notes)
    names = mat.strings(mat.member(about, nfo, "nfo.clab"))
    if len(samples.shape) != 2:
        raise source.error("cnt is not a matrix", "Save it as samples × channels")
    if samples.shape[0] != len(names) == samples.shape[1]:
        samples = samples[np.arange(samples.shape[0]), :].T
        notes.append("cnt is stored as channels × samples, and was transposed.")
    rates = mat.vector(about, mat.member(about, nfo, "nfo.fs"), "nfo.fs")
    sfreq = check_sfreq(about, rates[0] if len(rates) == 1 else np.nan)
    if isinstance(samples, np.ndarray) and samples.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            fractions = (samples[:, :1000] % 1 > 0).any()
        if fractions:
            notes.append(
                "cnt holds fractions, unlike an official file. It is still read in steps of "
                "0.1 µV. If it was saved in µV, amplitudes are shown ten times too small."
            )
    sites = _sites(about, nfo, names, notes)
    classes = tuple(_class_names(about, nfo, mrk, notes))
    content = Content(
        samples, sfreq, names, [], notes, STEP_MICROVOLTS, sites=sites, classes=classes
    )
    if mrk is not None:
        codes = (1, 2) if names_classes_in_markers(probe) else (-1, 1)
        content.events = _events(markers, mrk, content, codes)
    return content
