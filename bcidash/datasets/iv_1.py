"""BCI Competition IV, data set 1, and any other recording in the cnt/mrk/nfo layout."""

import re
from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np

from bcidash._paradigm import Paradigm, Phase
from bcidash._samples import Samples
from bcidash.datasets import iv_1_target
from bcidash.datasets.assemble import assemble, check_sfreq, cued_trials
from bcidash.datasets.base import Dataset, Download, Identity, Probe
from bcidash.datasets.formats import limits, mat, text
from bcidash.datasets.formats.source import Source
from bcidash.datasets.labels import signs
from bcidash.datasets.positions import berlin_cap, standard_sites
from bcidash.recording import Recording

PARADIGM = Paradigm(
    title="BCI Competition IV, data set 1: uncued motor imagery",
    window=(-2.0, 6.0),
    task=(0.5, 4.0),
    reference=(-1.5, -0.25),
    criterion="mse",
    decoder="uncued",
    official=True,
    phases=(Phase("fixation cross", -2, 4), Phase("arrow, imagery", 0, 4), Phase("blank", 4, 6)),
    credit="Recorded by the Berlin BCI group: Berlin Institute of Technology, Fraunhofer FIRST "
    "and Charité University Medicine Berlin.",
    citation="B. Blankertz, G. Dornhege, M. Krauledat, K.-R. Müller, G. Curio (2007). The "
    "non-invasive Berlin Brain-Computer Interface: Fast acquisition of effective performance in "
    "untrained subjects. NeuroImage 37(2), 539–550.",
)
STEP_MICROVOLTS = 0.1
_ARTIFICIAL = ("c", "d", "e")
_TEXT_NAME = re.compile(r"(.*)_(cnt|mrk|nfo)(.*)", re.IGNORECASE)


def _companion(source: Source, role: str) -> Source | None:
    match = _TEXT_NAME.fullmatch(source.name)
    stem, tail = (match[1], match[3]) if match else (source.location.stem, ".txt")
    return source.beside(re.escape(f"{stem}_{role}{tail}"), rf"{re.escape(stem)}_{role}\.\w+")


def _main_file(probe: Probe) -> Source | None:
    match = _TEXT_NAME.fullmatch(probe.source.name)
    if probe.format != "text" or not match or match[2].lower() == "cnt":
        return None
    signal = _companion(probe.source, "cnt")
    if signal is None:
        cause = f"its signal, {match[1]}_cnt.txt, is missing"
        raise probe.source.error(cause, "Put that file beside it")
    return signal


def _identify(probe: Probe) -> Identity | None:
    source, name = probe.source, probe.source.name
    if probe.mat is not None and "cnt" in probe.mat:
        cued = "mrk" in probe.mat
    elif probe.format == "text" and (
        re.search(r"_cnt", name, re.IGNORECASE) or probe.width == len(berlin_cap())
    ):
        if _companion(source, "nfo") is None:
            stem = re.sub(r"(_cnt)?\.\w+$", "", name, flags=re.IGNORECASE)
            raise source.error(f"its companion {stem}_nfo.txt is missing", "Put it beside it")
        cued = "calib" in name.lower() or _companion(source, "mrk") is not None
    else:
        return None
    letter = iv_1_target.subject_in(name)
    form = ["1000 Hz"] * ("1000hz" in name.lower()) + ["text"] * (probe.format == "text")
    label_name = rf"BCICIV_eval_ds1{letter}(_1000Hz)?_true_y"
    return Identity(
        subject=letter or re.sub(r"(?i)_?(calib|eval|cnt)", "", source.location.stem),
        part="calibration" if cued else "evaluation",
        form=", ".join(form),
        label_names=() if cued or not letter else (rf"{label_name}\.mat", rf"{label_name}\.txt"),
    )


def _read_nfo(source: Source, notes: list[str]) -> dict[str, Any]:
    """The `key: v1, v2` lines of an _nfo.txt, shaped like the MAT file's nfo."""
    if source.format() != "text" or source.size > limits.HEADER_TEXT_BYTES:
        limit = limits.size_text(limits.HEADER_TEXT_BYTES)
        raise source.error(f"it is not a text file within the limit of {limit}")
    if text.encoding(source) == "cp1252":
        notes.append(f"{source.name} is not UTF-8, and was read as Windows-1252: check its names.")
    nfo: dict[str, Any] = {}
    for number, line in text.lines(source):
        key, _, rest = line.replace('"', "").replace("\xa0", " ").partition(":")
        key, rest = key.strip().lower(), rest.strip(" \t,;")
        numeric = key in ("fs", "xpos", "ypos")
        # Numbers parted by anything but a bare comma may have decimal commas.
        wide = r"\s*[;\t]\s*|,\s+" + r"|\s+" * numeric
        values = re.split(wide if re.search(wide, rest) or key == "fs" else ",", rest)
        try:
            nfo[key] = [float(v.replace(",", ".")) for v in values] if numeric else values
        except ValueError:
            cause = f"line {number} should list numbers after '{key}:'"
            raise source.error(cause, "Mend that line, or download the file again") from None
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
    samples = text.read_table(source, notes, compact=True).T
    _check_thousands(source, samples)
    if not cued:
        return samples, source, None
    markers = _companion(source, "mrk")
    if markers is None:
        name = re.sub("(?i)_cnt", "_mrk", source.name)
        raise source.error(f"its companion {name} is missing", "Put it beside it")
    markers.format()
    table = text.read_table(markers, notes)
    if table.shape[1] > 2:
        cause = f"its lines have {table.shape[1]} values"
        raise markers.error(cause, "Give a sample number and a class on each line")
    return samples, markers, dict(zip(("pos", "y"), table.T, strict=False))


def _sites(source: Source, nfo: Any, names: list[str], notes: list[str]) -> np.ndarray:
    x, y = (mat.vector(source, nfo.get(key, []), f"nfo.{key}") for key in ("xpos", "ypos"))
    if len(x) != len(names) or len(y) != len(names):
        problem = "does not give every channel an xpos and a ypos"
    elif np.array_equal(x, y, equal_nan=True):
        problem = "repeats xpos as ypos, a slip in the organisers' export"
    else:
        sites = np.column_stack([x, y])
        sites[~(np.abs(sites) < 1e12).all(axis=1)] = np.nan
        reach = np.nan_to_num(np.hypot(*sites.T)).max()
        if reach > 1.3:
            notes.append("The positions are not on a head of radius 1, and were scaled to fit.")
            sites *= 0.877 / reach
        return sites
    notes.append(f"{source.name} {problem}; the known positions of its channels are used.")
    return standard_sites(names)


def _read(probe: Probe, identity: Identity, labels: Source | None, mend: bool) -> Recording:
    source, cued, notes = probe.source, identity.part == "calibration", list[str]()
    if probe.mat is not None:
        on_disk = probe.mat.on_disk("cnt")
        samples = on_disk or np.atleast_2d(mat.numbers(source, probe.mat["cnt"], "cnt").T)
        about, nfo, markers = source, probe.mat["nfo"], source
        mrk = probe.mat["mrk"] if cued else None
    else:
        about = _companion(source, "nfo") or source
        nfo = _read_nfo(about, notes)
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
                "cnt holds fractions, unlike an official file. It is read in steps of 0.1 µV all "
                "the same: if it was saved in µV, amplitudes show ten times too small."
            )
    cue = label = np.empty(0, int)
    if mrk is not None:
        cue = mat.vector(markers, mat.member(markers, mrk, "mrk.pos"), "mrk.pos") - 1
        classes = mat.vector(markers, mrk.get("y", np.zeros(len(cue))), "mrk.y")
        label = signs(markers, classes, (1, 2) if 2 in classes and -1 not in classes else (-1, 1))
    rec = assemble(
        source,
        dataset=DATASET.id,
        subject=identity.subject,
        paradigm=replace(PARADIGM, fmax=min(PARADIGM.fmax, 0.4 * sfreq)),
        sfreq=sfreq,
        ch_names=names,
        classes=tuple(mat.strings(mat.member(about, nfo, "nfo.classes"))),
        samples=samples,
        scale=STEP_MICROVOLTS,
        trials=cued_trials(markers, cue, label, samples.shape[1], 4.0),
        sites=_sites(about, nfo, names, notes),
        artificial=identity.subject in _ARTIFICIAL,
        notes=notes,
    )
    if rec.artificial:
        notes.append("The organisers generated this subject artificially; their mean omits it.")
    if labels is not None and cued:
        raise labels.error(
            f"true labels belong to an evaluation file, and {source.name} is a calibration file",
            "Give them with the evaluation file",
        )
    return rec if labels is None else iv_1_target.attach(rec, labels)


def _checksums() -> dict[str, str]:
    rows = files(__package__).joinpath("iv_1_sha256.tsv").read_text().splitlines()
    return {name: f"sha256:{digest}" for name, digest in map(str.split, rows)}


def _archive(name: str, checksum: str | None = None) -> Download:
    return Download(name, f"download/competition_iv/{name}", checksum, "iv/", "1000Hz" in name)


DATASET = Dataset(
    id="iv-1",
    title="uncued imagery",
    credit=PARADIGM.credit,
    citation=PARADIGM.citation,
    identify=_identify,
    read=_read,
    main_file=_main_file,
    downloads=(
        _archive(
            "BCICIV_1_mat.zip",
            "sha256:f7acc9420158e6d58629589040ced64b49ffd8e946c4024f85cc77896acdf686",
        ),
        _archive("BCICIV_1calib_1000Hz_mat.zip"),
        _archive("BCICIV_1eval_1000Hz_mat.zip"),
        Download(
            "true_labels.zip",
            "iv/results/ds1/true_labels.zip",
            "sha256:b34de8373d6476ff534f3a7496397ed86726c04dd12f610d84b8baaa71e28c72",
            "iv/results/",
        ),
    ),
    checksums=_checksums,
)
