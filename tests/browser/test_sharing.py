"""Several visitors, uploads, tokens, and leaving nothing behind."""

import urllib.error
import urllib.request

import numpy as np
import psutil
import pytest

from tests import make
from tests.browser import driver


def status(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(urllib.request.Request(url, headers=headers)) as answer:
            return answer.status, answer.url
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.url


def upload_30_mb(visitor, folder):
    variables = make.berlin()
    variables["cnt"] = np.tile(variables["cnt"], (200, 1))
    path = make.save(folder / "mine.mat", variables)
    assert path.stat().st_size > 30 * 2**20
    visitor.press("Get data")
    visitor.page.set_input_files(".bcidash-drawer input[type=file]", path)
    visitor.panel("about").get_by_text("8 channels at 100 Hz, 333.3 min").wait_for()


def test_uploads_are_large_limited_and_private(server, visit, tmp_path):
    visitor = visit(server.url)
    upload_30_mb(visitor, tmp_path)
    with (tmp_path / "huge.mat").open("wb") as file:
        file.truncate(600 * 2**20)
    sent = sum(visitor.sent)
    visitor.page.set_input_files(".bcidash-drawer input[type=file]", tmp_path / "huge.mat")
    visitor.page.get_by_text("the limit is 512 MB").wait_for()
    assert sum(visitor.sent) - sent < 5000
    assert "mine" in visitor.choices("Subject")
    assert "mine" not in visit(visitor.page.url).choices("Subject")


def test_five_visitors_have_their_own_pages_and_free_their_kernels(visit, demo):
    # Five pages at once must connect within the idle time, on a slow machine too.
    with driver.bcidash("serve", "--idle=60") as running:
        bands = [(low, low + 4) for low in range(6, 26, 4)]
        visitors = [
            visit(f"{running.url}?tab=Topography&band={a},{b}", wait=False) for a, b in bands
        ]
        for visitor, (low, high) in zip(visitors, bands, strict=True):
            visitor.settle()
            visitor.choose("Quantity", "Band power")
            assert f"Band power, {low}–{high} Hz" in visitor.panel("maps").inner_text()
        assert len(running.kernels()) >= 5
        visitors.pop().context.close()  # as if its machine had crashed
        for visitor in visitors:
            visitor.close()
        driver.until(lambda: len(running.kernels()) == 1)  # the one that waits for the next visitor
        visitor = visit(running.url)
        kernels = running.kernels()
        visitor.context.close()
    assert running.process.returncode == 0 and "Traceback" not in running.last_words
    assert kernels and not psutil.wait_procs(kernels, 10)[1]


def test_a_page_says_when_its_server_has_gone(visit, demo):
    with driver.bcidash("serve") as running:
        visitor = visit(running.url)
        assert not visitor.page.get_by_text("connection to bcidash is lost").is_visible()
    visitor.page.get_by_text("connection to bcidash is lost").wait_for()
    visitor.context.close()
    visitor.errors.clear()  # its attempts to reconnect


def test_it_listens_on_loopback_and_serves_no_files(server):
    listening = [
        c for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert [connection.laddr.ip for connection in listening] == ["127.0.0.1"]
    for path in (
        "voila/files/dashboard.ipynb",
        "voila/files/..%2Fkernels%2Fpython3%2Fkernel.json",
        "api/contents",
    ):
        assert status(server.url + path)[0] in (403, 404)
    assert status(server.url, Host="other.example")[0] == 403


def test_a_token_is_needed_and_stays_out_of_links(visit, demo, tmp_path):
    (tmp_path / "voila.json").write_text('{"Voila": {"token": ""}}')  # the user's own settings
    env = {"BCIDASH_TOKEN": "sesame", "JUPYTER_CONFIG_DIR": tmp_path}
    with driver.bcidash("serve", env=env) as running:
        assert "/login" in status(running.url.partition("?")[0])[1]
        visitor = visit(running.url)
        assert "sesame" in running.url and "sesame" not in visitor.page.url
        visitor.page.reload()
        visitor.settle()
        assert visitor.numbers("spectra")
        visitor.close()
        driver.until(lambda: len(running.kernels()) == 1)


@pytest.mark.parametrize("odd", ["<img src=x onerror=alert(1)>$a$"])
def test_text_from_files_stays_text(visit, tmp_path, odd):
    make.save(
        tmp_path / f"{odd}.mat", make.berlin([*make.NAMES[:2], odd, *make.NAMES[3:]], (odd, "b"))
    )
    (tmp_path / f"{odd}.gdf").write_bytes(b"GDF 1.25")
    with driver.bcidash("serve", tmp_path) as running:
        visitor = visit(running.url)
        visitor.press("Get data (1 unreadable)")
        assert (
            f"{odd}.gdf: the GDF file is cut short"
            in visitor.page.locator(".bcidash-drawer").inner_text()
        )
        for tab in driver.TABS:
            visitor.tab(tab)
            assert odd in " ".join(
                visitor.page.locator(".main-svg text:visible").all_text_contents()
            )
            assert not visitor.page.locator(".bcidash img").count()
        visitor.close()
