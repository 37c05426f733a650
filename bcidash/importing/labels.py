"""Class labels: reading them from a file, and giving them to the test trials."""

from dataclasses import replace

import numpy as np

from bcidash.datasets.events import GRAZ_CLASSES, GRAZ_START, Cues
from bcidash.datasets.formats import mat, text
from bcidash.datasets.formats.source import Source
from bcidash.recording import UNLABELLED, Recording

VARIABLES = ("true_y", "y_test", "classlabel", "Classlabel")
OWN_LABELS = "Use the labels of this subject and data set"
#: By class number.
_SIGNS = np.array([0, -1, 1])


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


def class_numbers(
    source: Source, values: np.ndarray, codes: tuple[int, int], notes: list[str], *, most: int = 2
) -> np.ndarray:
    """Labels as class numbers from 1 to `most`, and 0 where unknown.

    `codes` are the layout's own for its first two classes. Another usual coding gets a note.
    """
    present = set(np.unique(values[~np.isnan(values)]).tolist())
    codings: list[tuple[int, ...]] = [codes, (0, 1), (1, 2), (-1, 1), tuple(range(1, most + 1))]
    fitting = [coding for coding in codings if present <= set(coding)]
    if not fitting and 0 not in codes:
        fitting = [coding for coding in codings if 0 not in coding and present <= {0, *coding}]
        if fitting and fitting[0] != codes:
            notes.append(f"The label 0 in {source.name} is taken for a trial of unknown class.")
    if not fitting:
        i = int((~np.isin(values, codes) & ~np.isnan(values)).argmax())
        cause = f"label {i + 1} is {values[i]:g}, but the classes are {codes[0]} and {codes[1]}"
        raise source.error(cause, OWN_LABELS)
    coding = fitting[0]
    if coding != codes and len(coding) == 2:
        notes.append(
            f"{source.name} codes its classes as {coding[0]} and {coding[1]}, not {codes[0]} and "
            f"{codes[1]}. The lower number is taken for the first class."
        )
    return (values[:, None] == coding) @ np.arange(1, len(coding) + 1)


def signs(
    source: Source, values: np.ndarray, codes: tuple[int, int], notes: list[str]
) -> np.ndarray:
    """Labels of two classes as -1 and +1, and 0 where unknown."""
    return _SIGNS[class_numbers(source, values, codes, notes)]


def read_numbers(
    source: Source, codes: tuple[int, int], notes: list[str], *, most: int = 2
) -> np.ndarray:
    """A label file as `class_numbers`. A 0 beside two other codes would be a class too many."""
    values = read_vector(source, notes)
    numbers = class_numbers(source, values, codes, notes, most=most)
    if (numbers[values == 0] == 0).any():
        cause = f"it holds the label 0, but the classes are {codes[0]} and {codes[1]}"
        raise source.error(cause, OWN_LABELS)
    return numbers


def label_cues(cues: Cues, source: Source, notes: list[str], *, second_half: bool = False) -> Cues:
    """Name the unlabelled cues from a list for all cues, for just those, or for the second half."""
    names, codes = list(cues.classes), cues.classes.values()
    is_graz = all(GRAZ_CLASSES.get(code or 0) == name for name, code in cues.classes.items())
    numbers = read_numbers(source, (1, 2), notes, most=max(len(names), len(GRAZ_CLASSES)))
    by_graz = {GRAZ_START + number for number in numbers.tolist() if number} <= set(codes)
    if is_graz and (by_graz or len(names) != 2):
        names = list(GRAZ_CLASSES.values())
    if numbers.max(initial=0) > len(names):
        i = int(numbers.argmax())
        cause = f"label {i + 1} is {numbers[i]}, but the recording's classes are {names}"
        raise source.error(cause, OWN_LABELS)
    given, known = np.array([UNLABELLED, *names], object)[numbers], cues.name.copy()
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
    classes = cues.classes
    if is_graz:
        classes = {name: code for code, name in GRAZ_CLASSES.items() if name in {*known, *classes}}
    return replace(cues, name=np.where(cues.is_test, known, cues.name), classes=classes)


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
            embedded = signs(source, values, codes, rec.notes)
        else:
            rec.notes.append("The file's unofficial y_test does not fit its test trials: ignored.")
    if labels is not None:
        known = _SIGNS[read_numbers(labels, codes, rec.notes)]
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
