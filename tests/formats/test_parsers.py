"""Seeded properties of the parsers that bcidash has of its own."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import bcidash
from bcidash.demo.formats import write_gdf
from bcidash.formats import gdf, text
from bcidash.formats.source import Source
from tests import make
from tests.datasets.test_official_forms import zipped

_DIALECTS = [("\t", "."), (" ", "."), (",", "."), (", ", "."), (";", "."), (";", ","), ("\t", ",")]


@given(
    table=arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(-1e9, 1e9)),
    dialect=st.sampled_from(_DIALECTS),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
    header=st.sampled_from(["", "# comment", "% 1 2 3", "time value"]),
)
def test_tables_come_back(tmp_path, table, dialect, newline, encoding, header):
    gap, point = dialect
    lines = [gap.join(f"{value:.17e}".replace(".", point) for value in row) for row in table]
    (tmp_path / "t.txt").write_bytes(newline.join([header, *lines]).encode(encoding))
    found = text.read_table(Source(tmp_path / "t.txt"), [], one_column=table.shape[1] == 1)
    np.testing.assert_array_equal(found, table)


@given(
    signal=arrays(
        float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(-99, 99) | st.just(np.nan)
    ),
    events=arrays(int, st.tuples(st.integers(0, 5), st.just(2)), elements=st.integers(0, 60_000)),
)
def test_gdf_comes_back(tmp_path, signal, events):
    path = write_gdf(tmp_path / "x.gdf", signal, 125, [f"E{i}" for i in range(len(signal))], events)
    found = gdf.read_gdf(Source(path))
    np.testing.assert_allclose(found.values, signal, atol=0.002)
    np.testing.assert_array_equal(np.column_stack([found.event_samples, found.event_codes]), events)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    make.graz(folder / "x.gdf")
    zipped(folder / "x.zip", [make.save(folder / "x.mat", make.berlin())])
    make.berlin_text(folder, "t")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("name", ["x.gdf", "x.mat", "x.zip", "t_nfo.txt", "t_mrk.txt"])
@settings(max_examples=250)
@given(
    damage=st.lists(st.tuples(st.integers(-1400, 800), st.integers(0, 255)), min_size=1, max_size=4)
)
def test_damage_gives_a_usable_recording_or_a_data_error(sound, name, damage):
    whole = (sound / name).read_bytes()
    content = bytearray(whole)
    for at, value in damage:
        content[at % len(content)] = value
    (sound / name).write_bytes(content)
    try:
        with suppress(bcidash.DataError):
            rec = bcidash.read(sound / name)
            assert np.isfinite(rec.data(0, rec.n_samples, rec.good)).all()
            assert (rec.trials.cue < rec.n_samples).all()
    finally:
        (sound / name).write_bytes(whole)
