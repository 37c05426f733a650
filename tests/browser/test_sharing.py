"""What a visitor can reach: uploads, tokens, files, and a read-only server."""

import numpy as np
import psutil
import pytest

from tests import loopback, make
from tests.browser import driver
from tests.browser.hosts import get, wait_until_quiet


def upload_30_mb(visitor, folder):
    variables = make.berlin()
    variables["cnt"] = np.tile(variables["cnt"], (200, 1))
    path = make.save(folder / "mine.mat", variables)
    assert path.stat().st_size > 30 * 2**20
    visitor.press("Get data")
    visitor.page.set_input_files(".bcidash-drawer input[type=file]", path)
    visitor.panel("about").get_by_text("8 channels at 100 Hz, 333.3 min").wait_for()


@pytest.mark.slow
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


@pytest.mark.slow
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
        assert get(server.url + path).status_code in (403, 404)
    assert get(server.url, Host="other.example").status_code == 403


@pytest.mark.slow
def test_a_token_is_needed_and_stays_out_of_links(visit, demo, tmp_path):
    (tmp_path / "voila.json").write_text('{"Voila": {"token": ""}}')  # the user's own settings
    env = {"BCIDASH_TOKEN": "sesame", "JUPYTER_CONFIG_DIR": tmp_path}
    with driver.bcidash("serve", env=env) as running:
        assert "/login" in get(running.url.partition("?")[0]).url
        visitor = visit(running.url)
        assert "sesame" in running.url and "sesame" not in visitor.page.url
        visitor.page.reload()
        visitor.settle()
        assert visitor.numbers("spectra")
        visitor.close()
        driver.until(lambda: len(running.kernels()) == 1)


@pytest.mark.slow
@pytest.mark.parametrize("odd", ["<img src=x onerror=alert(1)>$a$"])
def test_text_from_files_stays_text(visit, tmp_path, odd):
    make.save(
        tmp_path / f"{odd}.mat", make.berlin([*make.NAMES[:2], odd, *make.NAMES[3:]], (odd, "b"))
    )
    (tmp_path / f"{odd}.gdf").write_bytes(b"GDF 1.25")
    with driver.bcidash("serve", tmp_path) as running:
        visitor = visit(running.url, height=3000)  # only the figures in view are drawn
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


#: Sends the kernel code to run, as a notebook would, and waits for the answer to a later message.
_RUN_CODE = """async (code) => {
  const { kernel } = window.jupyterapp.widgetManager;
  kernel.requestExecute({ code });
  await kernel.requestCommInfo({});
}"""


@pytest.mark.slow
def test_a_read_only_server_hides_its_folder_and_notices_new_data(visit, demo, tmp_path):
    (folder := tmp_path / "secret-folder").mkdir()
    with (
        loopback.site({}) as (mirror, asked),
        driver.bcidash("serve", folder, "--read-only", env={"BCIDASH_MIRROR": mirror}) as server,
    ):
        visitor = visit("about:blank", wait=False)
        received = []
        visitor.page.on("websocket", lambda s: s.on("framereceived", lambda f: received.append(f)))
        received.append(visitor.page.goto(server.url).text())
        visitor.settle()
        offer = visitor.page.locator(".bcidash-offer")
        assert not offer.is_visible()
        offer.evaluate_all("buttons => buttons.forEach((button) => button.click())")
        visitor.page.evaluate(_RUN_CODE, f"open({str(folder / 'written')!r}, 'w')")
        visitor.press("Get data")
        assert not visitor.page.get_by_role("button", name="Download").count()
        for path in ("api/kernels", "api/contents/x", "voila/files/x", "voila/api/contents/x"):
            for method in ("GET", "POST", "PUT"):
                assert get(server.url + path, method).status_code in (403, 404, 405)
        assert not asked and not list(folder.iterdir())

        make.save(folder / "new.mat", make.berlin())
        (folder / "broken.gdf").write_bytes(b"GDF 1.25")
        visitor.press("Look again")
        visitor.page.get_by_text("broken.gdf: the GDF file is cut short").wait_for()
        visitor.tab("Signals")
        everything = "".join(map(str, received))
        assert "bcidash.read('new.mat')" in everything.replace("\\", "")
        assert folder.name not in everything and str(demo) not in everything
        visitor.close()


@pytest.mark.slow
def test_the_waiting_kernel_looks_at_the_folder_again(visit, demo, tmp_path):
    with driver.bcidash("serve", tmp_path) as server:
        first = visit(server.url)
        assert "Simulated data" in first.page.inner_text("body")
        driver.until(lambda: len(server.kernels()) == 2)
        wait_until_quiet(server)  # the next one has read the folder
        make.graz(tmp_path / "S4b.gdf")
        second = visit(f"{server.url}?dataset=iii-3b&subject=S4")
        assert second.choices("Subject") == ["S4"] and "subject=S4&" in second.page.url
        assert "Simulated data" not in second.page.inner_text("body")
        first.close()
        second.close()
