"""Class labels: reading them from a file, and giving them to the test trials."""

from dataclasses import replace

import numpy as np

from bcidash.datasets.formats import mat, text
from bcidash.datasets.formats.source import Source
from bcidash.recording import Recording

VARIABLES = ("true_y", "y_test", "classlabel", "Classlabel")
OWN_LABELS = "Use the labels of this subject and data set"


def read_array(source: Source, notes: list[str], *, one_column: bool) -> np.ndarray:
    """The numbers in a text file, or in a MAT file's label variable or only variable."""
    kind = source.format()
    if kind == "zip":
        members = source.members()
        if len(members) != 1:
            cause = f"the archive holds {len(members)} files"
            raise source.error(cause, f"Name one, as {source.name}/NAME")
        return read_array(members[0], notes, one_column=one_column)
    if kind == "text":
        return text.read_table(source, notes, one_column=one_column)
    if kind == "mat":
        file = mat.MatFile(source)
        names = [name for name in VARIABLES if name in file] or list(file.shapes)
        if len(names) == 1:
            return mat.numbers(source, file[names[0]], names[0])
    raise source.error("it holds no single list of values", "Use a text file with one a line")


def read_vector(source: Source, notes: list[str]) -> np.ndarray:
    return mat.vector(source, read_array(source, notes, one_column=True), "its list of values")


def signs(source: Source, values: np.ndarray, codes: tuple[int, int]) -> np.ndarray:
    """The two class codes as -1 and +1; NaN, and 0 if it is no code, as 0."""
    unknown = np.isnan(values) | ((values == 0) & (0 not in codes))
    wrong = ~(np.isin(values, codes) | unknown)
    if wrong.any():
        i = int(wrong.argmax())
        raise source.error(
            f"label {i + 1} is {values[i]:g}, but the classes are {codes[0]} and {codes[1]}",
            OWN_LABELS,
        )
    return (values == codes[1]).astype(int) - (values == codes[0])


def read_classes(source: Source, codes: tuple[int, int], notes: list[str]) -> np.ndarray:
    """A label file as -1 and +1. A 0 among 1s and 2s means another coding, so it raises."""
    values = read_vector(source, notes)
    if 0 not in codes and (values == 0).any():
        cause = f"it holds the label 0, but the classes are {codes[0]} and {codes[1]}"
        raise source.error(cause, OWN_LABELS)
    return signs(source, values, codes)


def label_test_half(
    rec: Recording,
    source: Source,
    file: mat.MatFile | None,
    labels: Source | None,
    codes: tuple[int, int],
) -> Recording:
    """Label the test trials from the label file, else from a `y_test` added to the data."""
    rows, embedded = rec.rows("test"), None
    if not rows.size:
        return rec
    if file is not None and "y_test" in file:
        values = mat.vector(source, file["y_test"], "y_test")
        if len(values) == len(rows) and np.isin(values, codes).all():
            embedded = signs(source, values, codes)
        else:
            rec.notes.append("The file's unofficial y_test does not fit its test trials: ignored.")
    if labels is not None:
        known = read_classes(labels, codes, rec.notes)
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
    return replace(rec, trials=replace(rec.trials, label=label), unofficial=labels is None)
