"""`bcidash serve` behind nginx, set up as the manual says."""

import re
import sys

import pytest

from bcidash import DataError
from bcidash.cli import main
from bcidash.launch import serve
from bcidash.launch.environment import free_port
from bcidash.launch.serve import split_base_url
from tests.browser import driver
from tests.browser.hosts import ROOT, get, nginx
from tests.browser.test_sharing import upload_30_mb

MANUAL = (ROOT / "docs/sharing.md").read_text("utf-8")


def location(port):
    (block,) = re.findall(r"^```nginx\n(.*?)^```", MANUAL, re.M | re.S)
    return block.replace("127.0.0.1:8866", f"127.0.0.1:{port}")


@pytest.mark.parametrize(
    ("given", "origin", "path"),
    [
        ("/", "", "/"),
        ("eeg", "", "/eeg/"),
        ("/lab/eeg-1.0", "", "/lab/eeg-1.0/"),
        ("https://Example.org", "https://example.org", "/"),
        ("https://example.org:443/EEG/", "https://example.org", "/EEG/"),
        ("http://example.org:8080/eeg", "http://example.org:8080", "/eeg/"),
    ],
)
def test_base_urls(given, origin, path):
    assert split_base_url(given) == (origin, path)


@pytest.mark.parametrize(
    "given", ["/a b/", "/../", "/(a/", "/eeg/?x", "ftp://a/", "//a", "http://"]
)
def test_base_urls_that_cannot_be_served(given):
    with pytest.raises(DataError, match="such as /eeg/"):
        split_base_url(given)


@pytest.mark.parametrize(
    ("options", "token", "any_name"),
    [
        ([], False, False),
        (["--no-token"], False, False),
        (["--base-url=/eeg/"], False, False),
        (["--base-url=/eeg/", "--no-token"], False, True),
        (["--base-url=https://example.org/eeg/"], True, True),
    ],
)
def test_who_is_let_in(demo, monkeypatch, capsys, options, token, any_name):
    configs = []
    monkeypatch.setattr(serve, "_run", lambda config, *_, **__: configs.append(config.Voila))
    monkeypatch.setenv("JUPYTER_PATH", "")  # it is changed
    assert main(["serve", "--port=0", *options]) == 0
    assert bool(configs[0].token) == token
    assert configs[0].tornado_settings["allow_remote_access"] == any_name
    assert ("only to the name localhost" in capsys.readouterr().err) == (
        options == ["--base-url=/eeg/"]
    )


@pytest.mark.slow
def test_the_manuals_configuration(visit, demo, tmp_path):
    port = free_port("127.0.0.1", 0, 0)
    env = {"BCIDASH_TOKEN": "sesame"}
    with driver.bcidash("serve", "--base-url=/eeg/", "--read-only", env=env) as server:
        behind = re.search(r":(\d+)/eeg/\?token=sesame$", server.url)[1]
        assert get(f"http://127.0.0.1:{behind}/").url.startswith(f"http://127.0.0.1:{behind}/eeg/")
        url = f"http://localhost:{port}/eeg/"
        with nginx(port, location(behind)):
            visitor = visit(f"{url}?tab=Signals", wait=False)
            visitor.page.fill("input[type=password]", "sesame")
            visitor.page.keyboard.press("Enter")
            visitor.panel("signals").wait_for()
            visitor.settle()
            assert visitor.numbers("signals") and visitor.page.url.startswith(f"{url}?")
            visitor.tab("Overview")
            upload_30_mb(visitor, tmp_path)
            assert get(f"{url}voila/static/voila.js").headers["Content-Encoding"] == "gzip"
            assert not visitor.errors

        notice = visitor.page.get_by_text("connection to bcidash is lost")
        notice.wait_for()
        with nginx(port, location(behind)):  # the page goes on where it was
            notice.wait_for(state="detached")
            visitor.tab("Topography")
            assert visitor.numbers("maps") and "mine" in visitor.choices("Subject")
            visitor.close()
            visitor.errors.clear()  # its attempts to reconnect
            driver.until(lambda: len(server.kernels()) == 1)


@pytest.mark.slow
def test_a_full_address_needs_no_host_header(visit, demo):
    port = free_port("127.0.0.1", 0, 0)
    behind = free_port("127.0.0.1", None, port + 1)
    url = f"http://localhost:{port}/eeg/"
    plain, removed = re.subn(r".*proxy_set_header Host.*", "", location(behind))
    command = [sys.executable, "-m", "bcidash", "serve", "--no-browser", f"--port={behind}"]
    with driver.running([*command, f"--base-url={url}"]) as server, nginx(port, plain):
        assert removed and server.url == url
        visitor = visit(url)
        assert visitor.numbers("electrodes")
        assert get(f"http://127.0.0.1:{behind}/eeg/", Host="other.example").status_code == 403
        visitor.close()
        driver.until(lambda: len(server.kernels()) == 1)
