"""Servers on loopback, and a page of the dashboard as a user works it."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from bcidash.widgets._views import VIEWS

TABS = tuple(VIEWS)
PATIENCE_MS = 120_000
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
#: Done when the kernel has nothing more to send, all is drawn, and a second look finds the same.
_SETTLE = """async (idle) => {
  const frame = () => new Promise(requestAnimationFrame);
  const shown = (which) => [...document.querySelectorAll(which)].filter((e) => e.offsetParent);
  const linked = () => !document.body.dataset.voila || window.wasLinked;
  for (let before = null; ; await frame(), await frame()) {
    await Promise.all(shown('.bcidash-grid').map((grid) => grid.echo?.(idle)));
    const panels = shown('.bcidash-panel');
    const ready = panels.length && linked() && panels.every((p) => p.dataset.state === 'ready');
    const now = ready ? panels.map((p) => p.dataset.key + p.dataset.drawn).join() : null;
    if (now && now === before) return true;
    if (!now) await new Promise((resolve) => setTimeout(resolve, 50));
    before = now;
  }
}"""
#: What anywidget throws in a busy JupyterLab, whose page is not ours to change.
_LATE = "[anywidget] Failed to initialize model."
#: The kernel answers a page's link by writing it anew.
_NOTE_LINK = """{
  const replace = history.replaceState;
  history.replaceState = function (state, title, url) {
    window.wasLinked ||= String(url).includes('tab=');
    return replace.apply(this, arguments);
  };
}"""


def chromium_path():
    names = (
        os.environ.get("BCIDASH_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, filter(None, names))), None)


def launch(playwright, *flags):
    return playwright.chromium.launch(executable_path=chromium_path(), args=[*_FLAGS, *flags])


class Server:
    def __init__(self, process, log):
        self.process = process
        self.log = log

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def kernels(self):
        found = []
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.Error):
                found += [child] * ("ipykernel_launcher" in child.cmdline())
        return found


@contextmanager
def running(command, env=None, cwd=None):
    """Run a server until it prints its address. Leaving the block is Ctrl-C."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        private = {
            "JUPYTER_CONFIG_DIR": folder,
            "JUPYTER_RUNTIME_DIR": folder,
            "IPYTHONDIR": folder,
        }
        with log.open("w") as file:
            process = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env=os.environ | private | {k: str(v) for k, v in (env or {}).items()},
                cwd=cwd or folder,
                # A background job inherits an ignored SIGINT.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        server = Server(process, log)
        try:
            found = until(
                lambda: process.poll() is not None or re.search(r"http://\S+", server.output)
            )
            assert process.poll() is None, server.output
            server.url = found[0]
            yield server
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                process.kill()
                raise
            server.last_words = server.output


def bcidash(*arguments, **options):
    return running(
        [sys.executable, "-m", "bcidash", *arguments, "--no-browser", "--port=0"], **options
    )


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.1)
    return result


class Visitor:
    """A browser page that notes console errors, and stops any request that would leave loopback."""

    def __init__(
        self,
        browser,
        url,
        width=1400,
        height=900,
        wait=True,
        patient=True,
        script="",
        allow_late=False,
    ):
        self.context = browser.new_context(viewport={"width": width, "height": height})
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        self.errors = []
        self.sent = []
        self.allow_late = allow_late
        self.late = []
        self.page.on("pageerror", self._threw)
        self.page.on("console", self._logged)
        self.page.on("websocket", lambda s: s.on("framesent", self._sending))
        self.page.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/]|localhost[:/])"), self._outside)
        self.page.add_init_script(_NOTE_LINK + script)
        #: Whether `settle` also waits for what is computed after all panels are drawn.
        self.patient = patient
        self.page.goto(url)
        if wait:
            self.settle()

    def _threw(self, error):
        is_excused = error.message == _LATE and self.allow_late
        found = self.late if is_excused else self.errors
        found.append(f"{error.stack or error} on {self.page.url}")

    def _logged(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} from {message.location['url']} on {self.page.url}")

    def _sending(self, frame):
        if "comm_msg" in (words := str(frame)) and not re.search('"echo"|"heartbeat"', words):
            self.sent.append(len(frame))

    @contextmanager
    def telling_the_kernel(self):
        """For a gesture that plotly reports only after a delay of its own."""
        before = len(self.sent)
        yield
        until(lambda: self.page.evaluate("0") or len(self.sent) > before)
        self.settle()

    def click(self, key, x, y, cell=""):
        with self.telling_the_kernel():
            self.page.mouse.click(*self.point(key, x, y, cell), delay=100)

    def _outside(self, route):
        self.errors.append(f"outside request to {route.request.url} from {self.page.url}")
        route.abort()

    def settle(self):
        self.page.wait_for_function(_SETTLE, arg=self.patient)

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()
        self.settle()

    def control(self, label):
        return self.page.get_by_label(label, exact=True).locator("visible=true")

    def choose(self, label, option):
        self.control(label).select_option(label=option)
        self.settle()

    def choices(self, label):
        return [
            text.replace("\xa0", " ")
            for text in self.control(label).locator("option").all_text_contents()
        ]

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).locator("visible=true").click()
        self.settle()

    def panel(self, key):
        return self.page.locator(f".bcidash-panel[data-key={key}]:visible")

    def plot(self, key, expression):
        """Evaluate a JavaScript expression about `plot`, a panel's plotly element."""
        self.reveal(key)
        return self.panel(key).locator(".bcidash-plot").evaluate(f"plot => {expression}")

    def reveal(self, key):
        """A figure is drawn only once it is in view."""
        self.panel(key).scroll_into_view_if_needed()
        self.panel(key).and_(
            self.page.locator("[data-deferred=false][data-state=ready]")
        ).wait_for()

    def numbers(self, key):
        """The sum of all that a panel draws."""
        every = "plot.data.flatMap((t) => [t.y ?? [], ...(t.z ?? [])]).flatMap((row) => [...row])"
        return self.plot(key, f"{every}.reduce((sum, v) => sum + (Math.abs(v) || 0), 0)")

    def point(self, key, x, y, cell=""):
        """Where on the page a point of a plot's data lies."""
        self.panel(key).evaluate("panel => panel.scrollIntoView({ block: 'center' })")
        return self.plot(
            key,
            f"""{{
              const box = plot.querySelector('.main-svg').getBoundingClientRect();
              const {{ xaxis{cell}: x, yaxis{cell}: y }} = plot._fullLayout;
              return [box.x + x._offset + x.l2p({x}), box.y + y._offset + y.l2p({y})];
            }}""",
        )

    def drag(self, start, stop):
        with self.telling_the_kernel():
            self.page.mouse.move(*start)
            self.page.mouse.down()
            self.page.mouse.move(*stop, steps=5)
            self.page.mouse.up()

    def close(self):
        """Leave the page as a user does, so that Voila hears of it."""
        self.page.unroute_all()
        self.page.goto("about:blank")
        self.page.wait_for_timeout(200)
        self.context.close()
