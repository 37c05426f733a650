"""The wording of errors about an argument."""

from pathlib import PurePosixPath

import numpy as np
import pytest

import bcidash
from bcidash.core.errors import argument_error, expect_type, listed, plural
from tests import make


@pytest.mark.parametrize(
    ("value", "described"),
    [
        (-1, "-1"),
        (np.float64(0.5), "0.5"),
        ("mu", "'mu'"),
        (None, "None"),
        ((1, 2), "(1, 2)"),
        (list(range(100)), "a list"),
        ("x" * 100, "a string"),
        (np.ones((2, 3)), "an array of shape (2, 3)"),
        (PurePosixPath("a.edf"), "the path 'a.edf'"),
        (object(), "an object"),
        (int, "the class int"),
    ],
)
def test_the_argument_and_its_value_are_named(value, described):
    error = argument_error("seed", "a non-negative integer", value)
    assert str(error) == f"`seed` must be a non-negative integer, not {described}."


def test_a_wrong_type_gets_the_hint():
    expect_type("name", "a", str, "a string")
    with pytest.raises(bcidash.DataError, match=r"^`name` .* not an MNE RawArray\. Quote it\.$"):
        expect_type("name", make.noise_raw(), str, "a string", "Quote it")


def test_lists_and_counts_read_as_english():
    assert [listed("abc"[:n]) for n in (1, 2, 3)] == ["a", "a and b", "a, b and c"]
    assert [plural(n, "trial") for n in (0, 1, 2)] == ["0 trials", "1 trial", "2 trials"]
