"""`accuracy_grid`: its cells, its nested estimate and its arguments."""

import pytest

import bcidash
from tests.decoding.people import person


def test_the_grid_equals_classify_and_its_nested_estimate_is_unbiased():
    noise = person(weakened=1)
    steps = []
    options = {"folds": 3, "seed": 1}
    grid = bcidash.accuracy_grid(noise, progress=lambda *step: steps.append(step), **options)
    assert grid.accuracy.shape == (6, 8) and steps == [(i + 1, 96) for i in range(96)]
    for band, window in ((0, 0), (3, 5), (5, 7)):
        cell = {"window": grid.windows[window], "band": grid.bands[band]}
        plain = bcidash.classify(noise, pipeline="csp-lda", **cell, **options)
        assert plain.cv_score["accuracy"] == grid.accuracy[band, window]
    low, high = grid.nested.intervals["accuracy"]
    assert low < 0.5 < high and grid.nested.cv_score["accuracy"] < grid.accuracy.max() - 0.1
    assert grid.nested.chance == {}


@pytest.mark.parametrize("name", ["default", "tangent"])
def test_the_grid_finds_the_rhythm(name):
    rec = person()
    cells = {"windows": [(-2, 0), (1, 3)], "bands": [(8, 13), (20, 30)]}
    grid = bcidash.accuracy_grid(rec, name, folds=2, **cells)
    assert grid.best == ((1, 3), (8, 13)) and grid.nested.cv_score["accuracy"] > 0.85
    plain = bcidash.classify(rec, pipeline=name, window=(-2, 0), band=(20, 30), folds=2)
    assert plain.cv_score["accuracy"] == grid.accuracy[1, 0]


@pytest.mark.parametrize(
    ("name", "value"), [("windows", []), ("windows", 3), ("bands", []), ("bands", [None])]
)
def test_an_error_names_the_argument(name, value):
    with pytest.raises(bcidash.DataError, match=f"^`{name}` must be a list"):
        bcidash.accuracy_grid(person(n_trials=8), **{name: value})
