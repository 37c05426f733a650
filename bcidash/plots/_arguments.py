"""A clear error when a plot function is given the wrong kind of thing."""

from collections.abc import Sequence
from types import UnionType
from typing import Any, get_args, get_origin

from bcidash._errors import expect, unusable
from bcidash.decoding.classification import Classification
from bcidash.decoding.grid import Grid
from bcidash.decoding.result import Decoding
from bcidash.decoding.subjects import Subject
from bcidash.recording import Recording

_SOURCES: dict[type, str] = {
    Recording: "a recording from bcidash.read or bcidash.from_mne",
    Decoding: "the output of bcidash.decode, cross_validate or read_result",
    Classification: "the result of bcidash.classify",
    Grid: "the result of bcidash.accuracy_grid",
    Subject: "the list that bcidash.subjects gives",
}


def _forms(hint: Any) -> tuple:
    return get_args(hint) if isinstance(hint, UnionType) else (hint,)


def _expect(value: object, kinds: list[type]) -> None:
    expect(value, tuple(kinds), f"Pass {', or '.join(_SOURCES[kind] for kind in kinds)}")


def check_argument(name: str, value: object, hint: Any) -> None:
    """If `hint` asks for recordings, results or subjects, make sure that `value` is that."""
    lists = [get_args(form)[0] for form in _forms(hint) if get_origin(form) is Sequence]
    alone = [kind for kind in _SOURCES if kind in _forms(hint)]
    listed = [kind for kind in _SOURCES if lists and kind in _forms(lists[0])]
    if listed and isinstance(value, list | tuple):
        if not value:
            raise unusable(name, "the list is empty", f"Pass {_SOURCES[listed[0]]}")
        for item in value:
            _expect(item, listed)
    elif alone:
        _expect(value, alone)
    elif listed:
        expect(value, list, f"Pass {_SOURCES[listed[0]]}")
