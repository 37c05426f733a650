"""Which of a file's events the caller means by a class's name or number."""

from collections.abc import Mapping, Sequence

from bcidash.core.errors import DataError, some
from bcidash.formats.graz_codes import GRAZ_CLASSES, GRAZ_START
from bcidash.importing.request import ClassChoice

#: The name of each kind of event in a file, with its number there, if it has one.
EventCodes = Mapping[str, int | None]


def match_classes(asked: ClassChoice, codes: EventCodes) -> list[tuple[str, list[str]]]:
    """Return for each class that is asked for its name and its events, which may be none."""
    if isinstance(asked, Mapping):
        return [(name, _match_any(words, codes)) for name, words in asked.items()]
    matches = []
    for word in asked:
        found = _match(word, codes)
        is_tag = any(str(word) in name.split("/") for name in found)
        matches.append((found[0] if len(found) == 1 and not is_tag else str(word), found))
    return matches


def has_classes(asked: ClassChoice, codes: EventCodes) -> bool:
    """Whether every class that is asked for has events."""
    return all(found for _, found in match_classes(asked, codes))


def check_matches(
    origin: object, asked: ClassChoice, codes: EventCodes, *, partial: bool = False
) -> list[tuple[str, list[str]]]:
    """Return `match_classes`, or raise an error. With `partial`, a class may have no events."""
    matches = match_classes(asked, codes)
    words = list(asked.values()) if isinstance(asked, Mapping) else list(asked)
    for word, (_, found) in zip(words, matches, strict=True):
        if not found and not partial:
            raise no_such_class(origin, word, list(codes))
    events = [name for _, found in matches for name in found]
    for names in (events, [name for name, _ in matches]):
        if repeated := [name for name in names if names.count(name) > 1]:
            raise DataError(f"`classes` asks for {repeated[0]!r} twice. Give each class once.")
    return matches


def no_such_class(origin: object, word: object, names: Sequence[str]) -> DataError:
    """Return the error for a class that a file does not have."""
    offer = f"Its classes are {some([repr(name) for name in names], 20)}"
    return DataError(
        f"`classes` asks for {word!r}, but {origin} has no such class. "
        f"{offer if names else 'It has no labelled cues'}. Give classes= by name or by number."
    )


def _match_any(words: object, codes: EventCodes) -> list[str]:
    """Return the events of one code, or of several that make up one class."""
    several = words if isinstance(words, tuple) else (words,)
    return list(dict.fromkeys(name for word in several for name in _match(word, codes)))


def _match(word: object, codes: EventCodes) -> list[str]:
    """Return the events that a name or number can mean, by the first rule that finds any."""
    text = str(word).strip()
    graz = {name: code for name, code in codes.items() if code and code in GRAZ_CLASSES}
    has_codes = any(codes.values())
    rules = (
        [name for name in codes if name == word],
        [name for name in codes if name.lower().split() == text.lower().split()],
        [name for name, code in codes.items() if code is not None and str(code) == text],
        [name for name, code in graz.items() if text == str(code - GRAZ_START)],
        [name for name, code in graz.items() if text.lower() == GRAZ_CLASSES[code]],
        [name for name in codes if text in name.split("/")],  # MNE's tags, as in "left/fast"
        [name for number, name in enumerate(codes, 1) if not has_codes and str(number) == text],
    )
    return next(filter(None, rules), [])
