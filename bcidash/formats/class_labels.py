"""The ways in which files number their classes."""

import numpy as np

from bcidash.formats.source import Source

OWN_LABELS = "Use the labels of this subject and data set"


def class_numbers(
    source: Source, values: np.ndarray, codes: tuple[int, int], notes: list[str], *, most: int = 2
) -> np.ndarray:
    """Return labels as class numbers from 1 to `most`, with 0 where the class is unknown.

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
        index = int((~np.isin(values, codes) & ~np.isnan(values)).argmax())
        label = f"label {index + 1} is {values[index]:g}"
        raise source.error(f"{label}, but the classes are {codes[0]} and {codes[1]}", OWN_LABELS)
    coding = fitting[0]
    if coding != codes and len(coding) == 2:
        notes.append(
            f"{source.name} codes its classes as {coding[0]} and {coding[1]}, not {codes[0]} and "
            f"{codes[1]}. The lower number is taken for the first class."
        )
    return (values[:, None] == coding) @ np.arange(1, len(coding) + 1)
