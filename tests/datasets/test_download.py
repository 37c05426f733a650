"""Downloads, from a server of our own on loopback."""

import hashlib
from dataclasses import replace

import pytest

from bcidash import widgets
from bcidash.cli import main
from bcidash.datasets import download
from bcidash.datasets.base import Download
from bcidash.datasets.discovery import discover
from bcidash.datasets.formats.source import Source
from bcidash.datasets.reading import DATASETS
from tests import make
from tests.datasets.test_official_forms import zipped
from tests.loopback import site


@pytest.fixture
def content(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "x.gdf"
    make.graz(path)
    return path.read_bytes()


@pytest.fixture
def serving(monkeypatch, content):
    """Makes iii-3b one file, x.gdf, which a loopback site answers for as told."""
    checksum = f"sha256:{hashlib.sha256(content).hexdigest()}"
    one = (Download("x.gdf", "graz/x.gdf", checksum, "iii/"),)
    monkeypatch.setitem(DATASETS, "iii-3b", replace(DATASETS["iii-3b"], downloads=one))
    monkeypatch.setattr(download, "RETRY_SECONDS", 0)
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.3)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    answers = {}
    with site(answers) as (url, asked):
        monkeypatch.setattr(download, "SITE", url)
        yield answers, asked


def test_retries_reports_progress_and_does_not_fetch_twice(serving, content, tmp_path):
    (answers, asked), seen = serving, []
    answers["x.gdf"] = ["cut", 503, content]
    got = download.fetch("iii-3b", tmp_path, progress=lambda *step: seen.append(step))
    assert [path.read_bytes() for path in got.files] == [content] and not got.problems
    assert seen[-1] == ("x.gdf", len(content), len(content))
    assert download.fetch("iii-3b", tmp_path).files == got.files and len(asked) == 3
    assert download.official(Source(got.files[0]))[0] is True


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("cut", "connection was cut"),
        ("stall", "cannot be reached"),
        (b"GDF 1.25 but another file", "wrong checksum"),
        (b"Back in a minute", "other content"),
        (404, "HTTP 404"),
        (401, "login"),
        (b"<html><body>Please register</body></html>", "web page"),
    ],
)
def test_failures_say_what_to_do_and_leave_no_file(serving, tmp_path, answer, cause):
    serving[0]["x.gdf"] = answer
    (problem,) = download.fetch("iii-3b", tmp_path).problems
    for words in ("x.gdf", cause, f"{download.SITE}iii/", str(tmp_path / "iii-3b")):
        assert words in problem
    assert not list((tmp_path / "iii-3b").iterdir())


def test_a_users_file_is_left_alone(serving, content, tmp_path):
    serving[0]["x.gdf"] = content
    (mine := tmp_path / "iii-3b" / "x.gdf").parent.mkdir()
    mine.write_bytes(b"mine")
    assert "left alone" in download.fetch("iii-3b", tmp_path).problems[0]
    assert mine.read_bytes() == b"mine" and download.official(Source(mine))[0] is False


def test_large_archives_are_unpacked_under_known_names(serving, monkeypatch, tmp_path):
    member = make.save(tmp_path / "big.mat", make.berlin())
    known = {"big.mat": f"sha256:{hashlib.sha256(member.read_bytes()).hexdigest()}"}
    serving[0]["big.zip"] = zipped(tmp_path / "big.zip", [member], "../../").read_bytes()
    large = (Download("big.zip", "big.zip", large=True),)
    monkeypatch.setitem(
        DATASETS, "iv-1", replace(DATASETS["iv-1"], downloads=large, checksums=known.copy)
    )
    assert not download.fetch("iv-1", tmp_path / "to").files
    files = download.fetch("iv-1", tmp_path / "to", large=True).files
    assert files == [tmp_path / "to" / "iv-1" / name for name in ("big.zip", "big.mat")]
    assert [entry.source.location for entry in discover(tmp_path / "to").entries] == files[1:]


def test_command_gives_credit_and_the_page_for_files_without_an_address(serving, tmp_path, capsys):
    assert main(["fetch", "ii-3", "--to", str(tmp_path)]) == 1
    out, err = capsys.readouterr()
    assert "Graz" in out and "cite" in out and "ii/results/" in err and not serving[1]


def test_the_dashboards_button_replaces_the_demo(serving, content, tmp_path):
    serving[0]["x.gdf"] = content
    app = widgets.dashboard(tmp_path)
    assert "Simulated" in app.banner.value
    app.toggle.value, app.drawer.dataset.value = True, "iii-3b"
    app.drawer.button.click()
    assert app.selection.rec.name == "iii-3b x" and not app.banner.value
    assert "cite" in app.drawer.outcome.value
