"""Names of classes and subjects where a figure has little room. Tables have them whole."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile

_MOST_LETTERS = 12


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Words that all begin with go first, and then the ends. What tells them apart stays."""
    same = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared, longest = "".join(letters[0] for letters in same), max(map(len, names))
    starts = [0, *(gap.end() for gap in re.finditer(r"[\W_]+", shared))]
    start = next((at for at in starts if longest - at <= _MOST_LETTERS), starts[-1])
    if longest - start > _MOST_LETTERS:
        start = max(start, len(shared) - _MOST_LETTERS // 2)
    found = {}
    for name in names:
        rest = name[start:]
        if len(rest) > _MOST_LETTERS:
            rest = f"{rest[: _MOST_LETTERS - 1].rstrip()}…"
        found[name] = f"…{rest}" if start else rest
    return found if len(set(found.values())) == len(found) else {name: name for name in names}


def shortened(classes: Sequence[str], titles: Iterable[str] | None = None) -> list[str]:
    """The `titles`, or else the classes, with long class names cut down, as in "…left hand"."""
    short, titles = short_names(classes), classes if titles is None else titles
    names = re.compile("|".join(map(re.escape, sorted(short, key=len, reverse=True))))
    return [names.sub(lambda name: short[name[0]], title) for title in titles]
