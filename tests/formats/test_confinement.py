"""No header makes the reader open a file outside the header's own folder."""

import struct
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import example, given, settings
from hypothesis import strategies as st

import bcidash
from bcidash.formats import fif
from tests import make

_WATCHERS = []


def _audit(event, arguments):
    if event == "open" and _WATCHERS and isinstance(arguments[0], str | Path):
        _WATCHERS[-1].append(str(arguments[0]))


sys.addaudithook(_audit)


@contextmanager
def opened_files():
    """Collect the path of every file that Python opens."""
    _WATCHERS.append([])
    try:
        yield _WATCHERS[-1]
    finally:
        _WATCHERS.pop()


def noise(n_samples):
    return make.raw(np.random.default_rng(0).normal(0, 10, (8, n_samples)), classes=("1", "2"))


def write_folders(root):
    """Write recordings of 3,000 samples into `upload`, and of 5,000 into `private`."""
    for folder, stem, n_samples in (("upload", "mine", 3000), ("private", "secret", 5000)):
        (root / folder).mkdir()
        raw = noise(n_samples)
        make.brainvision(root / folder / f"{stem}.vhdr", raw)
        raw.save(root / folder / f"{stem}_raw.fif", verbose="error")
        # MNE joins two files only if each holds its own share of the same set of epochs.
        share = slice(0, 2) if folder == "upload" else slice(2, 3)
        epochs = make.cut(raw.copy().crop(0, 26), tmin=-1, tmax=3)[share]
        epochs.save(root / folder / f"{stem}-epo.fif", verbose="error")
        noise(3000).get_data(units="uV").astype("<f4").T.tofile(root / folder / f"{stem}.fdt")
    return root


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return write_folders(tmp_path_factory.mktemp("confined"))


def assert_stays_inside(path):
    with opened_files() as opened, suppress(bcidash.DataError):
        bcidash.read(path)
    assert str(path) in opened
    assert not [name for name in opened if "secret" in name]


def outside(root, name, way):
    path = root / "private" / name
    return {
        "absolute": str(path),
        "relative": f"../private/{name}",
        "from the scratch folder": f"../../../../../..{path}",
    }[way]


WAYS = st.sampled_from(["absolute", "relative", "from the scratch folder"])
SPACES = st.sampled_from(["", " ", "\t", "\f", "\v", "\x1c", "\x85", "\u2028", "\r", "\n", "\0"])
HEADINGS = ["", "[Common Infos]", "[Common Infos] x", "[Common infos]", "[DEFAULT]", "[Comment]"]


def crafted_vhdr(root, heading, setting, position=1):
    lines = (root / "upload/mine.vhdr").read_text("utf-8").split("\n")
    if heading.lower().startswith("[common"):
        lines = [line for line in lines if line != "[Common Infos]"]
    lines[position:position] = [heading, setting]
    path = root / "upload/crafted.vhdr"
    path.write_bytes("\n".join(lines).encode())
    return path


@settings(max_examples=60)
@given(
    heading=st.sampled_from(HEADINGS),
    before=SPACES,
    key=st.sampled_from(["DataFile", "datafile", "MarkerFile", "MARKERFILE"]),
    after=SPACES,
    sign=st.sampled_from("=:"),
    way=WAYS,
    position=st.sampled_from([1, 1, 1, 2, 3, 5, 12, 40]),
)
@example("[Common Infos] x", "\f", "DataFile", "", "=", "absolute", 1)
@example("[Common Infos] x", "\f", "MarkerFile", "", "=", "absolute", 1)
def test_brainvision_headers(root, heading, before, key, after, sign, way, position):
    name = "secret.eeg" if key.lower() == "datafile" else "secret.vmrk"
    setting = f"{before}{key}{after}{sign}{outside(root, name, way)}"
    assert_stays_inside(crafted_vhdr(root, heading, setting, position))


def fif_tag(kind, value):
    is_number = isinstance(value, int)
    data = struct.pack(">i", value) if is_number else value.encode()
    return struct.pack(">iiii", kind, 3 if is_number else 10, len(data), 0) + data


def crafted_fif(root, ending, blocks):
    """Copy a FIF file with reference blocks added. Each block is a list of (tag kind, value)."""
    added = b""
    for block in blocks:
        tags = [(104, 118), *block, (105, 118)]
        added += b"".join(fif_tag(*tag) for tag in tags)
    content = (root / f"upload/mine{ending}").read_bytes()
    before, end, after = content.rpartition(fif_tag(105, 100))
    path = root / f"upload/crafted{ending}"
    path.write_bytes(before + added + end + after)
    return path


ROLE = 115
NUMBER = 117
NAME = 118
TAGS = st.one_of(
    st.tuples(st.just(ROLE), st.sampled_from([2, 2, 3])),
    st.tuples(st.just(NUMBER), st.just(1)),
    st.tuples(st.just(NAME), st.just("inside") | WAYS),
)


@settings(max_examples=50)
@given(
    ending=st.sampled_from(["_raw.fif", "-epo.fif"]),
    blocks=st.lists(st.lists(TAGS, max_size=4), min_size=1, max_size=3),
)
@example("_raw.fif", [[(ROLE, 3), (ROLE, 2), (NAME, "inside")], [(ROLE, 2), (NAME, "absolute")]])
@example("-epo.fif", [[(ROLE, 3), (ROLE, 2), (NAME, "inside")], [(ROLE, 2), (NAME, "absolute")]])
def test_fif_references(root, ending, blocks):
    def resolved(kind, value):
        if kind != NAME:
            return kind, value
        is_inside = value == "inside"
        return kind, f"mine{ending}" if is_inside else outside(root, f"secret{ending}", value)

    blocks = [[resolved(*tag) for tag in block] for block in blocks]
    assert_stays_inside(crafted_fif(root, ending, blocks))


@settings(max_examples=40)
@given(
    way=WAYS,
    place=st.sampled_from(["data", "datfile", "filepath", "beside EEG", "cell", "nested"]),
    n_trials=st.sampled_from([1, 10]),
)
def test_eeglab_headers(root, way, place, n_trials):
    secret = outside(root, "secret.fdt", way)
    eeg = {"nbchan": 8, "pnts": 3000 // n_trials, "trials": n_trials, "srate": 100.0}
    eeg |= {"xmin": 0.0, "xmax": 2.99, "chanlocs": [], "event": [], "data": "mine.fdt"}
    variables = {
        "beside EEG": eeg | {"EEG": eeg | {"data": secret}},
        "cell": {"EEG": eeg | {"data": np.array([secret], object)}},
        "nested": {"EEG": eeg | {"EEG": eeg | {"data": secret}}},
    }.get(place, {"EEG": eeg | {place: secret}})
    path = root / "upload/crafted.set"
    scipy.io.savemat(path, variables, appendmat=False)
    assert_stays_inside(path)


@pytest.mark.parametrize("ending", ["_raw.fif", "-epo.fif"])
def test_no_sample_is_loaded_even_if_a_reference_is_overlooked(root, monkeypatch, ending):
    monkeypatch.setattr(fif, "_next_part", lambda path: None)
    secret = outside(root, f"secret{ending}", "absolute")
    path = crafted_fif(root, ending, [[(ROLE, 2), (NAME, secret)]])
    make.refused(path, "outside its own folder")
