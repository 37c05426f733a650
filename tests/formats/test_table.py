"""Tables from headsets and spreadsheets: their channels, rate and markers."""

import pickle
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.formats import limits, table
from bcidash.formats.errors import MissingInformationError, NotARecordingError
from bcidash.formats.probe import Probe
from bcidash.formats.source import Source
from tests import make
from tests.formats.writers import class_counts, content_of, events_of, noise, said, write_table

N = 3000
SIGNAL = noise(16, N)
INDEX = np.arange(N)
ZEROS = np.zeros(N, int)
CUES = 200 + 500 * np.arange(6)
PULSES = ZEROS.copy()
PULSES[CUES] = [1, 2, 1, 2, 2, 1]
EXPECTED = [(sample, str(PULSES[sample])) for sample in CUES.tolist()]
MOTOR = dict(zip(["C3", "Cz", "C4"], SIGNAL[:3], strict=True))


def bursts(rate, size=120):
    """Return Unix times that are stamped when each packet of `size` samples arrives."""
    return 1.7e9 + (INDEX // size + 1) * size / rate + INDEX % size * 2e-5


def clock_texts(rate, form):
    start = datetime(2024, 3, 1, 23, 59, 55)
    return [(start + timedelta(seconds=i / rate)).strftime(form)[:-3] for i in range(N)]


def plain(path, **more):
    return write_table(path / "x.csv", {"Time": INDEX / 250, **MOTOR, "Marker": PULSES} | more)


def assert_read(content, n_channels, sfreq, events=EXPECTED):
    assert_array_equal(content.samples, SIGNAL[:n_channels])
    assert content.sfreq == sfreq
    assert events_of(content) == events
    assert not content.warnings


@pytest.mark.parametrize("name", ["label", "trial_type", "TrialType"])
def test_a_column_of_classes_is_preferred_to_other_markers(tmp_path, name):
    phases = np.full(N, "", object)
    phases[CUES - 100] = "start"
    phases[CUES + 100] = "end"
    content = content_of(plain(tmp_path, Marker=phases, **{name: PULSES}))
    assert_read(content, 3, 250)
    assert said(content, "also hold markers, but are not used: Marker")


def test_zero_is_a_marker_between_empty_cells(tmp_path):
    markers = np.where(PULSES, (PULSES - 1).astype(str), "")
    expected = [(sample, str(int(name) - 1)) for sample, name in EXPECTED]
    assert_read(content_of(plain(tmp_path, Marker=markers)), 3, 250, expected)


def test_the_blinks_that_a_muse_reports_are_no_class(tmp_path):
    markers = np.where(PULSES, np.char.add("/Marker/", PULSES.astype(str)), "").astype(object)
    markers[CUES[:3] + 30] = "/muse/elements/blink"
    rec = bcidash.read(plain(tmp_path, Marker=markers), classes="all")
    assert class_counts(rec) == {"/Marker/1": 3, "/Marker/2": 3}
    assert rec.paradigm.window == bcidash.read(plain(tmp_path)).paradigm.window


def test_openbci_with_column_names(tmp_path):
    columns = {"Sample Index": INDEX % 256}
    columns |= {f"EXG Channel {i}": SIGNAL[i] for i in range(8)}
    columns |= {f"Accel Channel {i}": SIGNAL[8 + i] for i in range(3)}
    columns |= {"Other": ZEROS + 192, "Analog Channel 0": SIGNAL[12], "Timestamp": bursts(250)}
    columns |= {"Marker Channel": PULSES * 1.0}
    columns |= {"Timestamp (Formatted)": clock_texts(250, "%Y-%m-%d %H:%M:%S.%f")}
    preamble = ["%OpenBCI Raw EXG Data", "%Number of channels = 8", "%Sample Rate = 250 Hz"]
    path = write_table(tmp_path / "x.txt", columns, delimiter=", ", preamble=preamble)
    assert_read(content_of(path), 8, 250)
    assert bcidash.read(path).ch_names == [f"EXG Channel {i}" for i in range(8)]


@pytest.mark.parametrize("n_channels", [4, 8, 16])
def test_openbci_without_column_names(tmp_path, n_channels):
    preamble = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 250.0 Hz"]
    preamble += ["%Other Columns = EEG data in microvolts followed by Accel Data (in G)"]
    times = clock_texts(250, "%H:%M:%S.%f")
    columns = [INDEX % 256, *SIGNAL[:n_channels], *SIGNAL[:3] / 100, times]
    path = write_table(tmp_path / "x.txt", columns, delimiter=", ", preamble=preamble)
    assert_read(content_of(path), n_channels, 250, [])


@pytest.mark.parametrize("delimiter", ["\t", ","])
@pytest.mark.parametrize(
    ("n_channels", "n_others", "rate"), [(8, 13, 250), (16, 13, 125), (4, 8, 200)]
)
def test_brainflow(tmp_path, delimiter, n_channels, n_others, rate):
    others = [*SIGNAL[:3] / 100, *[ZEROS] * (n_others - 3)]
    columns = [INDEX % 256, *SIGNAL[:n_channels], *others, bursts(rate), PULSES]
    content = content_of(write_table(tmp_path / "x.csv", columns, delimiter=delimiter))
    assert_read(content, n_channels, rate)
    assert said(content, "does not state its sampling rate")


def test_brainflow_as_pandas_saves_it(tmp_path):
    columns = [INDEX % 256, *SIGNAL[:8], *SIGNAL[:13], bursts(250), PULSES]
    named = {"": INDEX} | {str(i): column for i, column in enumerate(columns)}
    assert_read(content_of(write_table(tmp_path / "x.csv", named)), 8, 250)


def test_muse_with_markers_in_rows_of_their_own(tmp_path):
    sites = ["TP9", "AF7", "AF8", "TP10"]
    columns = {"TimeStamp": clock_texts(256, "%Y-%m-%d %H:%M:%S.%f")}
    columns |= {f"Alpha_{site}": SIGNAL[8] for site in sites}
    columns |= {f"RAW_{site}": SIGNAL[i] for i, site in enumerate(sites)}
    columns |= {"AUX_RIGHT": SIGNAL[9], "Mellow": SIGNAL[10], "HSI_TP9": ZEROS + 1}
    path = write_table(tmp_path / "x.csv", columns)
    header, *rows = path.read_text().splitlines()
    for sample, name in reversed(EXPECTED):
        rows.insert(sample, rows[sample].split(",")[0] + "," * len(columns) + f"/Marker/{name}")
    path.write_text("\n".join([header + ",Elements", *rows]))
    content = content_of(path)
    assert_read(content, 4, 256, [(sample, f"/Marker/{name}") for sample, name in EXPECTED])
    assert content.ch_names == sites


@pytest.mark.parametrize("header", [True, False])
def test_unicorn_needs_its_rate(tmp_path, header):
    columns = {f"EEG {i + 1}": SIGNAL[i] for i in range(8)}
    sensors = [f"{kind} {axis}" for kind in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    columns |= dict(zip(sensors, SIGNAL[8:], strict=False))
    columns |= {"Battery Level": ZEROS + 66.7, "Counter": INDEX, "Validation Indicator": ZEROS + 1}
    path = write_table(tmp_path / "x.csv", columns, header)
    with pytest.raises(MissingInformationError, match=r"x\.csv.*sfreq=.*--rate") as caught:
        bcidash.read(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.needs == ("sfreq",)
    assert len(error.ch_names) == 8
    content = content_of(path, sfreq=250, ch_names=make.NAMES)
    assert_read(content, 8, 250, [])
    assert content.ch_names == make.NAMES


def test_openvibe_events_are_placed_by_their_dates(tmp_path):
    codes, dates = np.full((2, N), "", object)
    codes[[100, 600]] = "768:786", "769"
    dates[[100, 600]] = "0.4007:0.4008", "2.4121"
    columns = {"Time:250Hz": INDEX / 250, "Epoch": INDEX // 32}
    columns |= {str(i + 1): SIGNAL[i] for i in range(16)}
    columns |= {"Event Id": codes, "Event Date": dates, "Event Duration": dates}
    content = content_of(write_table(tmp_path / "x.csv", columns))
    assert_read(content, 16, 250, [(100, "768"), (100, "786"), (603, "769")])


def test_openvibe_1_has_its_rate_in_the_first_row(tmp_path):
    path = write_table(tmp_path / "x.csv", {"Time (s)": INDEX / 512, **MOTOR}, delimiter=";")
    header, first, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header + ";Sampling Rate", first + ";512", *rows]))
    content = content_of(path)
    assert_read(content, 3, 512, [])
    assert not said(content, "does not state its sampling rate")


def test_the_real_openvibe_file(own):
    rec = bcidash.read(own("openvibe/session.csv"), ch_names=["C3", "Cz", "C4"])
    assert class_counts(rec) == {"left": 7, "right": 3}
    assert rec.trials.cue[0] == 8251
    assert rec.ch_names == ["C3", "Cz", "C4"]


@pytest.mark.parametrize(
    ("name", "states"),
    [
        ("Direction", ("Rest", "Left", "Right")),
        ("Richtung", ("", "links", "rechts")),
        ("Klasse", (0, 1, 2)),
        ("label", (0, -1, 1)),
    ],
)
def test_the_class_on_every_row(tmp_path, name, states):
    state = np.repeat([states[i] for i in [0, 1, 0, 2] * 5 + [0]], 400)
    columns = {"Time": 1_700_000_000_000 + 10 * np.arange(len(state))}
    columns |= dict(zip(make.NAMES, noise(8, len(state)), strict=True)) | {name: state}
    rec = bcidash.read(write_table(tmp_path / "x.csv", columns))
    assert class_counts(rec) == {str(states[1]): 5, str(states[2]): 5}
    assert_array_equal(rec.trials.cue, 400 + 800 * np.arange(10))
    assert (rec.sfreq, rec.ch_names) == (100, make.NAMES)


def test_a_class_column_is_never_taken_for_a_channel(tmp_path):
    state = np.repeat([1, 2, 2, 1, 2, 1], 500)
    columns = {"left": SIGNAL[0], "right": SIGNAL[1], "side": state, "trial": INDEX // 500}
    content = content_of(write_table(tmp_path / "x.csv", columns), sfreq=250)
    assert_read(content, 2, 250, [(500 * i, str(state[500 * i])) for i in range(6)])
    bare = write_table(tmp_path / "bare.csv", [*SIGNAL[:2], state])
    assert len(content_of(bare, sfreq=250).samples) == 2


@pytest.mark.parametrize(
    ("n_samples", "tmin", "tmax"),
    [(9000, -1, 3), (9000, -0.2, 0.8), (9000, -0.1, 0.3), (48_000, -1, 3)],
    ids=["few", "short", "very short", "many"],
)
def test_epochs_as_mne_exports_them(tmp_path, n_samples, tmin, tmax):
    epochs = make.cut(make.raw(noise(8, n_samples)), tmin, tmax)
    epochs.to_data_frame(verbose="error").to_csv(tmp_path / "x.csv")
    rec = bcidash.read(tmp_path / "x.csv")
    assert_allclose(rec.epochs().get_data(), epochs.get_data(), atol=1e-12)
    assert_allclose(rec.epochs().times, epochs.times, atol=1e-9)


def test_a_table_of_several_people_is_warned_of(tmp_path):
    assert not bcidash.read(plain(tmp_path, Subject=ZEROS + 4)).warnings
    rec = bcidash.read(plain(tmp_path, Subject=np.where(INDEX < N / 2, 4, 7)))
    assert "2 people (subjects 4, 7)" in rec.warnings[0]


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("Time", INDEX * 4),
        ("t (ms)", INDEX * 4),
        ("timestamp_us", INDEX * 4000),
        ("time", 1_700_000_000 * 10**9 + INDEX * 4 * 10**6),
        ("Timestamp", 5000 + INDEX / 250.4),
        ("Zeit", clock_texts(250, "%d.%m.%Y %H:%M:%S.%f")),
    ],
)
def test_the_rate_is_measured_and_noted(tmp_path, name, times):
    content = content_of(write_table(tmp_path / "x.csv", {name: times, **MOTOR}))
    assert_read(content, 3, 250, [])
    assert said(content, "so 250 Hz is used")


@pytest.mark.parametrize("times", [INDEX, ["1.7E+12"] * N, INDEX / 10, INDEX * 7])
def test_a_time_column_that_leaves_the_rate_open(tmp_path, times):
    with pytest.raises(MissingInformationError):
        content_of(plain(tmp_path, Time=times))


def test_a_rate_that_the_time_contradicts_is_a_warning(tmp_path):
    rec = bcidash.read(plain(tmp_path), sfreq=500)
    assert rec.sfreq == 500
    assert "250 samples per second" in rec.warnings[0]


@pytest.mark.parametrize(
    ("times", "jump"), [(INDEX / 250, 0.5), (INDEX / 250, -6), (bursts(250), 9)]
)
def test_a_pause_is_a_boundary(tmp_path, times, jump):
    content = content_of(plain(tmp_path, Time=times + jump * (INDEX >= 1560)))
    assert_read(content, 3, 250, sorted([*EXPECTED, (1560, "boundary")]))


def test_samples_that_arrive_late_are_no_pause(tmp_path):
    times = INDEX / 250
    times[1000:1100] = times[1100]
    assert_read(content_of(plain(tmp_path, Time=times)), 3, 250)


def test_units_in_the_header(tmp_path):
    columns = {"C3 (mV)": SIGNAL[0] / 1e3, "Cz [V]": SIGNAL[1] / 1e6, "C4_uV": SIGNAL[2]}
    content = content_of(write_table(tmp_path / "x.csv", columns), sfreq=250)
    assert content.ch_names == list(MOTOR)
    assert_allclose(content.samples, SIGNAL[:3])


EDITS = {
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: "\n".join(
        ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(","))
        for line in text.splitlines()
    ),
    "spaces": lambda text: text.replace(",", "   "),
    "title": lambda text: "sep=,\nSession 3, 12 May\n,,,,\n" + text,
    "units": lambda text: text.replace("\n", "\ns,uV,uV,uV,\n", 1),
    "header as a comment": lambda text: "# " + text,
    "trailing separators": lambda text: text.replace("\n", ",,\r\n") + ",,,,,,\r\n",
    "minus signs": lambda text: "\ufeff" + text.replace("-", "−"),
    "no zeros": lambda text: text.replace(",0\n", ",\n"),
    "last line incomplete": lambda text: text + "12.0,3.1",
}


@pytest.mark.parametrize("edit", EDITS)
def test_tables_as_people_save_them(tmp_path, edit):
    path = plain(tmp_path)
    path.write_bytes(EDITS[edit](path.read_text()).encode())
    content = content_of(path)
    assert_read(content, 3, 250)
    assert content.ch_names == list(MOTOR)


@pytest.mark.parametrize(("grouping", "mark"), [(",", "."), (".", ","), (" ", ",")])
def test_grouped_thousands(tmp_path, grouping, mark):
    signs = str.maketrans(",.", grouping + mark)
    columns = {
        name: [f"{v + 1000:,.2f}".translate(signs) for v in row] for name, row in MOTOR.items()
    }
    content = content_of(write_table(tmp_path / "x.csv", columns, delimiter=";"), sfreq=250)
    assert_allclose(content.samples, SIGNAL[:3] + 1000)


def test_a_comma_that_may_be_either_is_refused(tmp_path):
    columns = {name: [f"{v + 1000:,.0f}" for v in row] for name, row in MOTOR.items()}
    make.refused(write_table(tmp_path / "x.csv", columns, delimiter=";"), "thousands", sfreq=250)


@pytest.mark.parametrize("row", [0, 200, 2000])
@pytest.mark.parametrize(("cell", "cause"), [("#DIV/0!", "not a number"), ("1,5", "6 cells")])
def test_a_faulty_cell_is_named_by_its_line(tmp_path, row, cell, cause):
    values = SIGNAL[1].astype(object)
    values[row] = cell
    make.refused(plain(tmp_path, Cz=values), f"line {row + 2} ", cause)


@pytest.mark.parametrize("first", ["about 3", "(3)", "3-"])
def test_a_faulty_first_row_is_not_taken_for_the_header(tmp_path, first):
    columns = {"Channel 1": [126, *SIGNAL[0, 1:]], "Channel 2": [first, *SIGNAL[1, 1:]]}
    make.refused(write_table(tmp_path / "x.csv", columns | {"Marker": PULSES}), "line 2 ", first)


def test_a_row_of_totals_is_no_sample(tmp_path):
    path = plain(tmp_path)
    path.write_text(path.read_text() + "Total,1.5,2.5,3.5,9\n")
    make.refused(path, f"line {N + 2} ", "not a time")


def test_decimal_commas_between_commas_are_refused(tmp_path):
    path = plain(tmp_path)
    path.write_text(path.read_text().replace(".", ","))
    make.refused(path, "5 names", "decimal commas")


def test_one_class_in_several_spellings(tmp_path):
    state = np.repeat(["left", "right", "LEFT", "right", "left", "Right."], 500)
    content = content_of(plain(tmp_path, Marker=state))
    assert [event.name for event in content.events] == ["left", "right"] * 3


def test_an_empty_cell_is_a_missing_sample(tmp_path):
    values = SIGNAL[1].astype(object)
    values[[0, 1500]] = "", "NA"
    samples = content_of(plain(tmp_path, Cz=values)).samples
    assert np.argwhere(np.isnan(samples)).tolist() == [[1, 0], [1, 1500]]


def test_files_that_were_pasted_together(tmp_path):
    path = write_table(tmp_path / "x.csv", MOTOR)
    path.write_text(path.read_text() * 2)
    assert events_of(content_of(path, sfreq=250)) == [(N, "boundary")]


def test_names_select_columns_or_stand_for_the_header(tmp_path):
    path = plain(tmp_path, Ref=SIGNAL[3])
    assert_array_equal(content_of(path, ch_names=["Ref", "c3"]).samples, SIGNAL[[0, 3]])
    make.refused(path, "has 2 names", "3 EEG channels", ch_names=["a", "b"])
    bare = write_table(tmp_path / "bare.txt", [INDEX * 4, *SIGNAL[:3], PULSES], delimiter=" ")
    assert_read(content_of(bare, ch_names=["Time", *MOTOR, "Marker"]), 3, 250)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("outputs.txt", [SIGNAL[0]]),
        ("result.txt", list(SIGNAL)),
        ("log.csv", {"trial": INDEX[:200], "rt": SIGNAL[0, :200], "score": SIGNAL[1, :200]}),
        ("a row for each channel.csv", list(SIGNAL.T)),
    ],
)
def test_other_tables_are_no_recordings(tmp_path, name, columns):
    with pytest.raises(NotARecordingError):
        content_of(write_table(tmp_path / name, columns))


def test_only_a_table_of_numbers_alone_is_bare(tmp_path):
    assert table.is_bare(Probe(Source(write_table(tmp_path / "x.txt", list(SIGNAL)))))
    assert not table.is_bare(Probe(Source(plain(tmp_path))))


@pytest.mark.parametrize("limit", ["VALUES", "EVENTS", "LINE_CHARACTERS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    make.refused(plain(tmp_path), "limit")


@pytest.mark.slow
@settings(max_examples=150)
@given(
    has_header=st.booleans(),
    edits=st.lists(
        st.tuples(
            st.sampled_from([0, 1, 2, 3, 60, 119]),
            st.integers(0, 5),
            st.sampled_from(
                ["", "inf", "1e999", "nan", '"', "1;2", "x", "1:00:00", "#", "\0", "٣"]
            ),
        ),
        max_size=4,
    ),
    whole_column=st.booleans(),
)
def test_any_edit_gives_a_signal_or_a_data_error(tmp_path, has_header, edits, whole_column):
    cells = np.column_stack([INDEX / 250, *SIGNAL[:3], PULSES, INDEX])[:120].astype(object)
    if has_header:
        cells[0] = ["Time", *MOTOR, "Marker", "Trial"]
    for number, (row, column, text) in enumerate(edits):
        cells[slice(1, None) if whole_column and not number else row, column] = text
    path = write_table(tmp_path / "x.csv", list(cells.T), preamble=["% fs = 250"])
    with suppress(bcidash.DataError):
        assert 100 < content_of(path).samples.shape[1] <= 120
