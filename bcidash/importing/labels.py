"""Class labels: reading them from a file, and giving them to the test trials."""

from dataclasses import replace

import numpy as np

from bcidash.core.recording import UNLABELLED, Recording
from bcidash.formats import mat, text
from bcidash.formats.class_labels import OWN_LABELS, class_numbers
from bcidash.formats.graz_codes import GRAZ_CLASSES, GRAZ_START
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from bcidash.importing.cues import Cues

VARIABLES = ("true_y", "y_test", "classlabel", "Classlabel")


def read_array(source: Source, notes: list[str], *, one_column: bool) -> np.ndarray:
    """Return the numbers in a text file, or in a MAT file's label variable or only variable."""
    probe = Probe(source)
    probe.require_data()
    if probe.is_archive:
        members = source.members()
        if len(members) != 1:
            cause = f"the archive holds {len(members)} files"
            raise source.error(cause, f"Name one, as {source.name}/NAME")
        return read_array(members[0], notes, one_column=one_column)
    if probe.is_text:
        return text.read_table(source, notes, one_column=one_column)
    if probe.mat is not None:
        names = [name for name in VARIABLES if name in probe.mat] or list(probe.mat.shapes)
        if len(names) == 1:
            return mat.numbers(source, probe.mat[names[0]], names[0])
    raise source.error(
        "it holds no single list of values", "Use a text file with one value on each line"
    )


def read_vector(source: Source, notes: list[str]) -> np.ndarray:
    """Return the list of numbers in a text or MAT file."""
    return mat.vector(source, read_array(source, notes, one_column=True), "its list of values")


def class_indices(
    source: Source, values: np.ndarray, codes: tuple[int, int], notes: list[str]
) -> np.ndarray:
    """Return labels of two classes as class indices, and `UNKNOWN` (−1) where there is none."""
    return class_numbers(source, values, codes, notes).astype(int) - 1


def read_numbers(
    source: Source, codes: tuple[int, int], notes: list[str], *, most: int = 2
) -> np.ndarray:
    """Return a label file as `class_numbers`. A 0 beside two other codes is refused."""
    values = read_vector(source, notes)
    numbers = class_numbers(source, values, codes, notes, most=most)
    if (numbers[values == 0] == 0).any():
        cause = f"it holds the label 0, but the classes are {codes[0]} and {codes[1]}"
        raise source.error(cause, OWN_LABELS)
    return numbers


def label_cues(cues: Cues, source: Source, notes: list[str], *, second_half: bool = False) -> Cues:
    """Name the unlabelled cues from a list for all cues, for just those, or for the second half."""
    names = list(cues.codes)
    codes = cues.codes.values()
    is_graz = all(GRAZ_CLASSES.get(code or 0) == name for name, code in cues.codes.items())
    numbers = read_numbers(source, (1, 2), notes, most=max(len(names), len(GRAZ_CLASSES)))
    by_graz = {GRAZ_START + number for number in numbers.tolist() if number} <= set(codes)
    if is_graz and (by_graz or len(names) != 2):
        names = list(GRAZ_CLASSES.values())
    if numbers.max(initial=0) > len(names):
        i = int(numbers.argmax())
        cause = f"label {i + 1} is {numbers[i]}, but the recording's classes are {names}"
        raise source.error(cause, OWN_LABELS)
    given = np.array([UNLABELLED, *names], object)[numbers]
    known = cues.name.copy()
    if len(given) == len(known) or (second_half and 2 * len(given) == len(known)):
        known[-len(given) :] = given
    elif len(given) == cues.is_test.sum():
        known[cues.is_test] = given
    else:
        cause = f"it has {len(given)} labels, but the recording has {len(known)} trials"
        raise source.error(cause, OWN_LABELS)
    clashes = ((known != cues.name) & (known != UNLABELLED) & ~cues.is_test).sum()
    if clashes:
        cause = f"it contradicts the recording on {clashes} training trials"
        raise source.error(f"{cause}, so it is probably another subject's", OWN_LABELS)
    n_named = (known[cues.is_test] != UNLABELLED).sum()
    notes.append(f"Labels for {n_named} test trials come from {source}.")
    classes = cues.codes
    if is_graz:
        classes = {name: code for code, name in GRAZ_CLASSES.items() if name in {*known, *classes}}
    return replace(cues, name=np.where(cues.is_test, known, cues.name), codes=classes)


def label_test_half(
    rec: Recording,
    source: Source,
    file: mat.MatFile | None,
    labels: Source | None,
    codes: tuple[int, int],
) -> Recording:
    """Label the test trials from the label file, else from a `y_test` added to the data."""
    rows = rec.rows("test")
    embedded = None
    if not rows.size:
        return rec
    if file is not None and "y_test" in file:
        values = mat.vector(source, file["y_test"], "y_test")
        if len(values) == len(rows) and np.isin(values, codes).all():
            embedded = class_indices(source, values, codes, rec.notes)
        else:
            rec.notes.append("The file's y_test does not fit its test trials, and is ignored.")
    if labels is not None:
        known = read_numbers(labels, codes, rec.notes).astype(int) - 1
        if len(known) != len(rows):
            cause = f"it has {len(known)} labels, but {source.name} has {len(rows)} test trials"
            raise labels.error(cause, OWN_LABELS)
        rec.notes.append(f"Test labels come from {labels}.")
        if embedded is not None:
            rec.notes.append(
                "The file's own y_test is unofficial and was ignored; it differs from those "
                f"labels on {(embedded != known).sum()} of {len(rows)} trials."
            )
    elif embedded is not None:
        known = embedded
        rec.notes.append(
            "Test labels come from the file's own y_test, which is unofficial: the official file "
            "has none, and a public copy of one set has it wrong on 46 of 100 trials. Put the "
            "official labels beside the file before you trust a test score."
        )
    else:
        return rec
    label = rec.trials.label.copy()
    label[rows] = known
    provenance = replace(rec.provenance, unofficial=labels is None)
    return replace(rec, trials=replace(rec.trials, label=label), provenance=provenance)
