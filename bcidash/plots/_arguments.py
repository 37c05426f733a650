"""A clear error when a plot function is given the wrong kind of object."""

from collections.abc import Sequence
from types import UnionType
from typing import Any, get_args, get_origin

from bcidash.core.errors import DataError, argument_error, expect_type
from bcidash.core.recording import Recording
from bcidash.decoding.classification import Classification
from bcidash.decoding.grid import Grid
from bcidash.decoding.result import Decoding
from bcidash.decoding.subjects import Subject

#: The types that are checked, and how a user gets an object of each.
_DESCRIPTIONS: dict[type, str] = {
    Recording: "a recording from bcidash.read or bcidash.from_mne",
    Decoding: "the output of bcidash.decode, cross_validate or read_result",
    Classification: "the result of bcidash.classify",
    Grid: "the result of bcidash.accuracy_grid",
    Subject: "the list that bcidash.subjects returns",
}


def _alternatives(annotation: Any) -> tuple:
    """Return the members of a union, or any other annotation on its own."""
    return get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)


def _checked_types(annotation: Any) -> tuple[type, ...]:
    return tuple(kind for kind in _DESCRIPTIONS if kind in _alternatives(annotation))


def _describe(kinds: tuple[type, ...]) -> str:
    return ", or ".join(_DESCRIPTIONS[kind] for kind in kinds)


def check_argument(name: str, value: object, annotation: Any) -> None:
    """If `annotation` asks for recordings, results or subjects, check that `value` is that."""
    single_types = _checked_types(annotation)
    item_types: tuple[type, ...] = ()
    for alternative in _alternatives(annotation):
        if get_origin(alternative) is Sequence:
            item_types = _checked_types(get_args(alternative)[0])

    if item_types and isinstance(value, list | tuple):
        if not value:
            raise DataError(f"`{name}` is an empty list. Pass {_describe(item_types)}.")
        for item in value:
            expect_type(name, item, item_types, _describe(item_types))
    elif single_types:
        expect_type(name, value, single_types, _describe(single_types))
    elif item_types:
        raise argument_error(name, _describe(item_types), value)
