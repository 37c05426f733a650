"""The places of `bcidash serve`: who gets one, and when it is free again."""

import time

import psutil
import pytest

from bcidash.launch import visitors
from tests.browser import driver
from tests.browser.hosts import get, kernel_of

GB = 2**30


def ended(process):
    return driver.until(lambda: not process.is_running())


@pytest.mark.parametrize(
    ("memory", "limit", "room"), [(8, "max", 14), (64, 8 * GB, 14), (8, 2**63, 14), (1, None, 2)]
)
def test_the_default_follows_the_machines_or_containers_memory(
    monkeypatch, tmp_path, memory, limit, room
):
    machine = psutil.virtual_memory()._replace(total=memory * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    monkeypatch.setattr(visitors, "_LIMIT_FILES", [tmp_path / "limit"])
    if limit:
        (tmp_path / "limit").write_text(f"{limit}\n")
    assert visitors.room_for() == room


@pytest.mark.parametrize(
    ("place", "seconds", "crowded", "abandoned"),
    [
        ({}, 10, False, False),
        ({}, 10, True, True),
        ({}, 40, False, True),
        ({"ran_script": True}, 100, True, False),
        ({"ran_script": True}, 200, False, True),
        ({"connected": True}, 10**4, True, False),
        ({"connected": True, "left": True}, 0, False, True),
    ],
)
def test_how_long_a_place_is_held(place, seconds, crowded, abandoned):
    held = visitors.Place("id", time.monotonic() - seconds, **place)
    assert held.is_abandoned(crowded) == abandoned


@pytest.mark.slow
def test_one_too_many_is_turned_away_and_a_crawler_makes_room(visit, demo):
    with driver.bcidash("serve", "--max-visitors=1") as server:
        crawler = get(server.url)
        assert crawler.status_code == 200
        crawlers_kernel = kernel_of(server, crawler.text)

        visitor = visit("about:blank", wait=False)
        driver.until(lambda: visitor.page.goto(f"{server.url}?tab=Signals").status == 200)
        visitor.errors[:] = [error for error in visitor.errors if "503" not in error]
        visitor.settle()
        ended(crawlers_kernel)

        refused = get(f"{server.url}?tab=Signals")
        assert refused.status_code == 503 and int(refused.headers["Retry-After"]) > 0
        assert "room for 1 at a time" in refused.text and 'http-equiv="refresh"' in refused.text
        assert get(f"{server.url}robots.txt").status_code == 404
        assert len(server.kernels()) <= 2  # the visitor's, and the one that waits

        assert visitor.page.reload().status == 200  # it does not stand in its own way
        visitor.settle()
        assert visitor.numbers("signals")
        visitor.close()
    assert "Traceback" not in server.last_words


@pytest.mark.slow
def test_a_page_that_is_closed_while_it_loads_frees_its_kernel(visit, demo):
    with driver.bcidash("serve", "--max-visitors=1") as server:
        visitor = visit("about:blank", wait=False)
        visitor.page.route("**/voila/labextensions/**", lambda route: None)  # a stalled line
        with visitor.page.expect_response("**/place/*"):
            page = visitor.page.goto(server.url, wait_until="domcontentloaded")
        kernel = kernel_of(server, page.text())
        for _ in range(4):  # longer than a crawler is given, since each answer takes two seconds
            assert get(server.url).status_code == 503
        visitor.page.goto("about:blank")
        ended(kernel)
        assert get(server.url).status_code == 200


@pytest.mark.slow
def test_a_waiting_kernel_that_died_is_not_handed_out(visit, demo):
    with driver.bcidash("serve") as server:
        (waiting,) = driver.until(server.kernels)
        driver.until(lambda: any("numpy" in part.path for part in waiting.memory_maps()))
        waiting.kill()
        driver.until(lambda: set(server.kernels()) - {waiting})  # Jupyter restarts it, empty
        visitor = visit(server.url)
        assert visitor.numbers("electrodes")
        visitor.close()


@pytest.mark.slow
def test_a_page_gets_the_dashboard_even_if_the_kernels_output_is_late(demo, tmp_path):
    """As when a class arrives at once. By default Voila waits 4 s, and then sends an empty page."""
    (tmp_path / "late.py").write_text(
        "out = get_ipython().kernel.iopub_thread\n"
        "out.send_multipart = lambda message, **_: out.schedule(\n"
        "    lambda: out.io_loop.call_later(7, out.socket.send_multipart, message))\n"
    )
    with driver.bcidash("serve", env={"PYTHONSTARTUP": tmp_path / "late.py"}) as server:
        assert "widget-view+json" in get(server.url).text


@pytest.mark.slow
def test_five_visitors_have_their_own_pages_and_free_their_kernels(visit, demo):
    with driver.bcidash("serve", "--idle=3") as running:
        bands = [(low, low + 4) for low in range(6, 26, 4)]
        pages = [visit(f"{running.url}?tab=Topography&band={a},{b}", wait=False) for a, b in bands]
        for visitor, (low, high) in zip(pages, bands, strict=True):
            visitor.settle()
            visitor.choose("Quantity", "Band power")
            assert f"Band power, {low}–{high} Hz" in visitor.panel("maps").inner_text()
        assert len(running.kernels()) >= 5
        crashed = pages.pop()
        crashed.page.evaluate("() => { navigator.sendBeacon = () => true }")  # no last word
        crashed.context.close()
        for visitor in pages:
            visitor.close()
        driver.until(lambda: len(running.kernels()) == 1)  # the one that waits for the next visitor
        visitor = visit(running.url)
        kernels = running.kernels()
        visitor.context.close()
    assert running.process.returncode == 0 and "Traceback" not in running.last_words
    assert kernels and not psutil.wait_procs(kernels, 60)[1]
