"""Downloads, from a server of our own on loopback."""

import hashlib
import subprocess
import sys
import time
from dataclasses import replace
from email.utils import formatdate

import numpy as np
import pytest

from bcidash import DataError
from bcidash.cli import main
from bcidash.datasets.base import Download
from bcidash.datasets.reading import DATASETS
from bcidash.formats.source import Source
from bcidash.library import download, transfer
from bcidash.library.discovery import discover
from tests import make
from tests.datasets.test_official_forms import zipped
from tests.loopback import Answer, site

#: The bytes that a transfer reads at a time. A block that was cut short may be lost.
BLOCK = 2**16


def sha256(content):
    return f"sha256:{hashlib.sha256(content).hexdigest()}"


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "x.gdf"
    make.graz(path)
    return path.read_bytes()


@pytest.fixture
def offer(monkeypatch):
    """Changes what a data set offers."""

    def change(dataset, **fields):
        monkeypatch.setitem(DATASETS, dataset, replace(DATASETS[dataset], **fields))

    return change


@pytest.fixture
def serving(monkeypatch, offer, content):
    """Makes iii-3b one file, x.gdf, which a loopback mirror answers for as told."""
    offer("iii-3b", downloads=(Download("x.gdf", "graz/x.gdf", sha256(content), "iii/"),))
    monkeypatch.setattr(transfer, "RETRY_SECONDS", 0)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    answers = {}
    with site(answers) as (url, asked):
        monkeypatch.setenv("BCIDASH_MIRROR", url)
        yield answers, asked


@pytest.fixture
def long(serving, offer):
    """Makes x.gdf six blocks long, and gives its content."""
    content = b"GDF 1.25" + np.random.default_rng(0).bytes(6 * BLOCK - 8)
    offer("iii-3b", downloads=(Download("x.gdf", "x.gdf", sha256(content)),))
    return content


def test_retries_reports_progress_and_does_not_fetch_twice(serving, content, tmp_path):
    (answers, asked) = serving
    seen = []
    answers["x.gdf"] = [Answer(content, cut=100), 503, content]
    got = download.fetch("iii-3b", tmp_path, progress=lambda *step: seen.append(step))
    assert [path.read_bytes() for path in got.files] == [content] and not got.problems
    assert seen[-1] == ("x.gdf", len(content), len(content))
    assert download.fetch("iii-3b", tmp_path).files == got.files and len(asked) == 3
    assert download.official(Source(got.files[0]))[0] is True


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Answer(b"GDF 1.25" * 20_000, cut=BLOCK, ranges=False), "connection was interrupted"),
        ("stall", "cannot be reached"),
        (b"GDF 1.25 but another file", "wrong checksum"),
        (b"Back in a minute", "other content"),
        (404, "HTTP 404"),
        (401, "login"),
        (429, "busy"),
        (b"<html><body>Please register</body></html>", "web page"),
    ],
)
def test_failures_say_what_to_do_and_leave_no_file(serving, monkeypatch, tmp_path, answer, cause):
    if answer == "stall":
        monkeypatch.setattr(transfer, "TIMEOUT_SECONDS", 0.05)
    serving[0]["x.gdf"] = answer
    (problem,) = download.fetch("iii-3b", tmp_path).problems
    for words in ("x.gdf", cause, f"{download.SITE}iii/", str(tmp_path / "iii-3b")):
        assert words in problem
    assert not list((tmp_path / "iii-3b").iterdir())


def fetched(folder, dataset="iii-3b", **options):
    """The content of the one file that was fetched. Nothing else may be left beside it."""
    got = download.fetch(dataset, folder, **options)
    assert not got.problems and list((folder / dataset).iterdir()) == got.files
    return got.files[0].read_bytes()


def test_a_transfer_resumes_as_long_as_it_gets_further(serving, long, tmp_path):
    (answers, asked) = serving
    seen = []
    answers["x.gdf"] = Answer(long, cut=BLOCK, headers={"ETag": '"1"'})
    assert fetched(tmp_path, progress=lambda *step: seen.append(step[1:])) == long
    assert [request.start for request in asked] == [n * BLOCK for n in range(6)]
    assert seen == [(n * BLOCK, len(long)) for n in range(1, 7)]


def test_a_site_without_ranges_or_with_a_new_version_starts_again(serving, long, tmp_path):
    old = Answer(b"GDF 1.25" * BLOCK, cut=BLOCK, headers={"ETag": '"old"'})
    serving[0]["x.gdf"] = [old, Answer(long, headers={"ETag": '"new"'})]
    assert fetched(tmp_path / "changed") == long
    serving[0]["x.gdf"] = [Answer(long, cut=BLOCK, ranges=False), Answer(long, ranges=False)]
    assert fetched(tmp_path / "plain") == long and len(serving[1]) == 4


def test_the_next_run_resumes_after_ctrl_c_or_an_outage(serving, long, tmp_path):
    def interrupt(*step):
        raise KeyboardInterrupt

    answers, asked = serving
    answers["x.gdf"] = [long, Answer(long, cut=BLOCK), 500, 500, 500, long]
    with pytest.raises(KeyboardInterrupt):
        download.fetch("iii-3b", tmp_path, progress=interrupt)
    assert download.fetch("iii-3b", tmp_path).problems
    assert not discover(tmp_path).entries and not discover(tmp_path).problems
    assert fetched(tmp_path) == long
    assert [request.start // BLOCK for request in asked] == [0, 1, 2, 2, 2, 2]


@pytest.mark.parametrize(
    ("left", "starts"), [(slice(100), [100]), (slice(None), [6 * BLOCK]), (slice(8), [9, 0])]
)
def test_what_a_killed_process_left_is_used_if_sound(serving, long, tmp_path, left, starts):
    serving[0]["x.gdf"] = long
    with subprocess.Popen([sys.executable, "-Sc", "input()"], stdin=subprocess.PIPE) as other:
        for folder in ("running", "ended"):
            part = tmp_path / folder / "iii-3b" / f".x.gdf.{other.pid}.part"
            part.parent.mkdir(parents=True)
            part.write_bytes(long[left].ljust(9, b"?"))
        assert download.fetch("iii-3b", tmp_path / "running").files
        assert (tmp_path / "running" / "iii-3b" / part.name).exists()
        other.kill()
    assert fetched(tmp_path / "ended") == long
    assert [request.start for request in serving[1]] == [0, *starts]


def test_an_archive_without_a_checksum_is_checked_by_its_own(serving, offer, long, tmp_path):
    (member := tmp_path / "noise").write_bytes(long)
    archive = zipped(tmp_path / "a.zip", [member]).read_bytes()
    spoiled = archive[:1000] + bytes(10) + archive[1010:]
    serving[0]["a.zip"] = [Answer(spoiled, cut=BLOCK), archive, archive]
    offer("iii-3b", downloads=(Download("a.zip", "a.zip"),))
    assert fetched(tmp_path) == archive


@pytest.mark.slow
@pytest.mark.parametrize("status", [429, 503])
def test_it_waits_as_long_as_the_site_asks(serving, content, tmp_path, status):
    (answers, asked) = serving
    labels = []
    until = int(time.time()) + 2
    wait = {429: "1", 503: formatdate(until, usegmt=True)}[status]
    answers["x.gdf"] = [Answer(status=status, headers={"Retry-After": wait}), content]
    assert fetched(tmp_path, progress=lambda label, *_: labels.append(label)) == content
    assert asked[1].time >= {429: asked[0].time + 1, 503: until}[status]
    assert status == 503 or labels[0] == "x.gdf: the site asks to wait 1 s"


def test_a_site_that_asks_for_an_hour_is_left_alone(serving, offer, tmp_path):
    offer("iii-3b", downloads=tuple(Download(f"{n}.gdf", f"{n}.gdf") for n in range(30)))
    serving[0]["0.gdf"] = Answer(status=429, headers={"Retry-After": "3600"})
    (problem,) = download.fetch("iii-3b", tmp_path).problems
    assert "2.gdf and 27 more" in problem and "60 minutes" in problem and len(serving[1]) == 1


def test_a_certificate_error_is_called_one(serving, content, monkeypatch, tmp_path):
    pem = tmp_path / "site.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", pem, "-out", pem]
    subprocess.run([*command.split(), *names], check=True, capture_output=True)
    with site({"x.gdf": content}, pem) as (url, asked):
        (problem,) = download.fetch("iii-3b", tmp_path, site=url).problems
        assert "certificate cannot be trusted (self" in problem and not asked
        assert "REQUESTS_CA_BUNDLE" in problem
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(pem))
        assert fetched(tmp_path, site=url) == content


def test_the_mirror_replaces_a_sets_own_site(serving, offer, content, monkeypatch, tmp_path):
    serving[0]["x.gdf"] = content
    with site({"x.gdf": content}) as (url, own):
        offer("iii-3b", site=f"{url}files/")
        assert fetched(tmp_path / "mirror") == content and not own
        monkeypatch.setenv("BCIDASH_MIRROR", "my mirror")
        with pytest.raises(DataError, match="not a web address"):
            download.fetch("iii-3b", tmp_path)
        monkeypatch.delenv("BCIDASH_MIRROR")
        assert fetched(tmp_path / "own") == content
    assert [request.path for request in own + serving[1]] == ["/files/graz/x.gdf", "/graz/x.gdf"]


def test_subjects_go_to_their_folders_and_sound_copies_are_used(serving, offer, content, tmp_path):
    def by_subject(subjects, task):
        name = f"{task}.gdf"
        return tuple(
            Download(name, f"{n}/{name}", sha256(content), folder=f"S{n}") for n in subjects
        )

    for number, theirs in ((1, content), (2, content + b"\r")):
        (tmp_path / "mne" / str(number)).mkdir(parents=True)
        (tmp_path / "mne" / str(number) / "x.gdf").write_bytes(theirs)
    offer("iii-3b", by_subject=by_subject, elsewhere=lambda: [tmp_path / "mne"])
    serving[0]["x.gdf"] = content
    assert main(["fetch", "iii-3b", f"--to={tmp_path}", "--subjects=S7,1-2,2", "--task=x"]) == 0
    assert [request.path for request in serving[1]] == ["/2/x.gdf", "/7/x.gdf"]
    for number in (1, 2, 7):
        assert (tmp_path / f"iii-3b/S{number}/x.gdf").read_bytes() == content


def test_subjects_that_make_no_sense_are_refused(serving, capsys):
    assert main(["fetch", "ii-4", "--subjects=1"]) == 1
    assert "as a whole" in capsys.readouterr().err
    for subjects in ("3-1", "1-", "a", "", "1-99999999"):
        with pytest.raises(SystemExit):
            main(["fetch", "ii-4", f"--subjects={subjects}"])
    assert not serving[1]


def test_a_folder_that_cannot_be_written_is_named(serving, tmp_path):
    (tmp_path / "file").touch()
    (problem,) = download.fetch("iii-3b", tmp_path / "file").problems
    assert "cannot be written" in problem and str(tmp_path / "file") in problem


def test_a_users_file_is_left_alone(serving, content, tmp_path):
    serving[0]["x.gdf"] = content
    (mine := tmp_path / "iii-3b" / "x.gdf").parent.mkdir()
    mine.write_bytes(b"mine")
    assert "left alone" in download.fetch("iii-3b", tmp_path).problems[0]
    assert mine.read_bytes() == b"mine" and download.official(Source(mine))[0] is False


def test_large_archives_are_unpacked_under_known_names(serving, offer, tmp_path):
    member = make.save(tmp_path / "big.mat", make.berlin())
    known = {"big.mat": sha256(member.read_bytes())}
    serving[0]["big.zip"] = zipped(tmp_path / "big.zip", [member], "../../").read_bytes()
    large = (Download("big.zip", "big.zip", large=True),)
    offer("iv-1", downloads=large, checksums=known.copy)
    assert not download.fetch("iv-1", tmp_path / "to").files
    files = download.fetch("iv-1", tmp_path / "to", large=True).files
    assert files == [tmp_path / "to" / "iv-1" / name for name in ("big.zip", "big.mat")]
    assert [entry.source.location for entry in discover(tmp_path / "to").entries] == files[1:]


def test_command_gives_credit_and_the_page_for_files_without_an_address(serving, tmp_path, capsys):
    assert main(["fetch", "ii-3", "--to", str(tmp_path)]) == 1
    out, err = capsys.readouterr()
    assert "Graz" in out and "cite" in out and "ii/results/" in err and not serving[1]
