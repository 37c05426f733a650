"""A page keeps its kernel while it is open, and says so when it has lost it."""

import sys

import pytest

from bcidash.launch.environment import notebooks
from bcidash.widgets._wire import packed_plotly
from tests.browser import driver
from tests.browser.hosts import get, jupyter_server, kernel_of, voila

VIEW = "?tab=Topography&band=18,26"


def comes_back(visitor, words):
    """The notice says `words`, and its button brings the same view."""
    notice = visitor.page.locator("#bcidash-notice")
    notice.get_by_text(words).wait_for()
    with visitor.page.expect_navigation():
        notice.get_by_role("button", name="Reload this view").click()
    visitor.settle()
    assert "18–26 Hz" in visitor.panel("maps").inner_text() and not notice.count()
    # The browser logs each request for the kernel that has gone.
    visitor.errors[:] = [error for error in visitor.errors if "404" not in error]


def kill_and_come_back(server, visitor):
    kernel_of(server, visitor.page.content()).kill()
    # The empty kernel that Jupyter starts in its place must not stay.
    with visitor.page.expect_response("**/voila/api/shutdown/*") as release:
        visitor.page.get_by_text("has died").wait_for()
    assert release.value.ok
    comes_back(visitor, "has died")


def stop_and_come_back(server, visitor):
    """As Jupyter's idle check does it: the connection stays open."""
    visitor.page.evaluate("""async () => {
      const { baseUrl, kernelId } = JSON.parse(document.getElementById('jupyter-config-data').text);
      const headers = { 'X-XSRFToken': document.cookie.match(/_xsrf=([^;]*)/)[1] };
      await fetch(`${baseUrl}api/kernels/${kernelId}`, { method: 'DELETE', headers });
    }""")
    comes_back(visitor, "was stopped")


@pytest.mark.slow
def test_a_kernel_that_dies_under_serve(server, visit):
    kill_and_come_back(server, visit(server.url + VIEW))


@pytest.mark.slow
def test_a_kernel_that_is_stopped_under_serve(server, visit):
    stop_and_come_back(server, visit(server.url + VIEW))


@pytest.mark.slow
def test_a_kernel_that_dies_under_plain_voila(visit, demo):
    with voila(notebooks()[-1]) as server:
        visitor = visit("about:blank", wait=False)
        sizes = []
        visitor.page.on(
            "websocket", lambda s: s.on("framereceived", lambda f: sizes.append(len(f)))
        )
        visitor.page.goto(server.url + VIEW)
        visitor.settle()
        assert len(packed_plotly()) > max(sizes)  # the template had plotly.js ready
        kill_and_come_back(server, visitor)
        driver.until(lambda: len(server.kernels()) == 1)  # not the empty one that was restarted
        visitor.close()


@pytest.mark.slow
def test_a_kernel_that_dies_before_the_widgets_arrive(server, visit):
    visitor = visit("about:blank", wait=False)
    held = []
    visitor.page.route("**/api/kernels/*", lambda route: held.append(route), times=1)
    with visitor.page.expect_request("**/api/kernels/*"):
        visitor.page.goto(server.url + VIEW)
    kernel_of(server, visitor.page.content()).kill()
    driver.until(lambda: visitor.page.wait_for_timeout(1) or held)[0].continue_()
    with visitor.page.expect_navigation():
        visitor.page.get_by_role("link", name="Reload this view").click()
    visitor.settle()
    assert "18–26 Hz" in visitor.panel("maps").inner_text()
    assert not visitor.page.get_by_text("This is taking long").is_visible()
    visitor.errors.clear()


@pytest.mark.slow
def test_an_open_page_outlives_a_server_that_culls_connected_kernels(visit, demo):
    """These are BinderHub's settings, but for the time."""
    culling = ["cull_connected=True", "cull_idle_timeout=20", "cull_interval=1"]
    options = [f"--MappingKernelManager.{setting}" for setting in culling]
    with jupyter_server(notebooks()[-1].parent, *options) as server:
        visitor = visit(f"{server.url}voila/render/dashboard.ipynb{VIEW}&token=t")
        own = kernel_of(server, visitor.page.content())
        # A younger kernel that no page looks after shows when the time is up.
        assert get(f"{server.url}api/kernels?token=t", method="POST").ok
        (other,) = driver.until(lambda: set(server.kernels()) - {own})
        driver.until(lambda: not other.is_running())
        assert own.is_running()
        visitor.choose("Quantity", "Band power")
        stop_and_come_back(server, visitor)
        visitor.close()
        driver.until(lambda: not server.kernels())


@pytest.mark.slow
def test_a_page_says_when_its_server_has_gone_and_when_it_is_back(visit, demo):
    with driver.bcidash("serve") as server:
        visitor = visit(server.url + VIEW)
        assert not visitor.page.locator("#bcidash-notice").count()
    visitor.page.get_by_text("connection to bcidash is lost").or_(
        visitor.page.get_by_text("was stopped")
    ).wait_for()
    port = server.url.rstrip("/").rpartition(":")[2]
    with driver.running([sys.executable, "-m", "bcidash", "serve", "--no-browser", "--port", port]):
        comes_back(visitor, "was stopped")
        visitor.close()
    visitor.errors.clear()  # its attempts to reconnect
