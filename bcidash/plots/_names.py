"""Short names of classes and subjects, for figures with little room. Tables keep the full names."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

_MAX_LETTERS = 12


def _letters_to_drop(names: Sequence[str]) -> int:
    """Return how much of the beginning that all names share has to go, in whole words if it can."""
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    prefix = "".join(letters[0] for letters in shared)
    longest = max(map(len, names))
    word_starts = [0, *(gap.end() for gap in re.finditer(r"[\W_]+", prefix))]
    for start in word_starts:
        if longest - start <= _MAX_LETTERS:
            return start
    return max(word_starts[-1], len(prefix) - _MAX_LETTERS // 2)


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Shorten names at their shared beginning and then at the end, but keep them distinct."""
    start = _letters_to_drop(names)
    short = {}
    for name in names:
        rest = name[start:]
        if len(rest) > _MAX_LETTERS:
            rest = f"{rest[: _MAX_LETTERS - 1].rstrip()}…"
        short[name] = f"…{rest}" if start else rest
    if len(set(short.values())) < len(short):
        return {name: name for name in names}
    return short


def shortened(classes: Sequence[str], titles: Iterable[str] | None = None) -> list[str]:
    """Return the `titles`, or else the classes, with long class names cut, as in "…left hand"."""
    short = short_names(classes)
    longest_first = sorted(short, key=len, reverse=True)
    any_class = re.compile("|".join(map(re.escape, longest_first)))
    titles = classes if titles is None else titles
    return [any_class.sub(lambda match: short[match[0]], title) for title in titles]


def class_label(name: str) -> str:
    """Return a class's name for a legend or sentence: "left" stays, and "1" becomes "class 1"."""
    return f"class {name}" if name.isdigit() else name


def map_titles(classes: Sequence[str], names: Iterable[str]) -> list[str]:
    """Return the titles for maps of classes and of differences such as "right − left"."""
    titles = shortened(classes, names)
    return [" − ".join(map(class_label, title.split(" − "))) for title in titles]
