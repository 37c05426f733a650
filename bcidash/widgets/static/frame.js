// What concerns the whole page. Under Voila it keeps the settings in the URL and watches over
// the kernel (JupyterLab has its own ways for both). It also names the sliders' handles for screen
// readers, which ipywidgets does not.

const NOT_OURS = ["token", "theme", "template"];
const HEARTBEAT_MS = 5000;
const DIED = "The kernel that computes this page has died, perhaps for lack of memory.";
const STOPPED = "The kernel that computes this page was stopped, perhaps after a long time away.";
const LOST = "The connection to bcidash is lost. This page keeps trying to get it back.";

function nameHandles() {
  for (const slider of document.querySelectorAll(".bcidash .widget-hslider")) {
    const name = slider.querySelector("label").textContent;
    slider.querySelectorAll("[role=slider]").forEach((handle, i) => {
      handle.setAttribute("aria-label", `${name}, ${i ? "to" : "from"}`);
    });
  }
}

/** A closing page gives up its kernel by echoing this cookie, which Voila alone never sets. */
function allowShutdown() {
  if (/\b_xsrf=/.test(document.cookie)) return;
  const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
  const hex = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  document.cookie = `_xsrf=${hex}; path=/; SameSite=Strict`;
}

/** Outside the widgets, since these vanish with their kernel. */
function showNotice(words) {
  const notice = document.createElement("div");
  notice.id = "bcidash-notice";
  notice.setAttribute("role", "alert");
  notice.style.cssText = `position: fixed; inset: 0 0 auto; z-index: 10000; padding: 12px 16px;
    display: flex; flex-wrap: wrap; gap: 8px 16px; align-items: center; justify-content: center;
    font: 14px/1.4 system-ui, sans-serif; color: #3d2b00; background: #ffe8a3;
    box-shadow: 0 1px 6px #0006`;
  const button = document.createElement("button");
  button.textContent = "Reload this view";
  button.style.cssText = "font: inherit; font-weight: 600; padding: 4px 14px; cursor: pointer";
  button.onclick = () => location.reload(); // the address holds the view
  const style = document.createElement("style"); // ipywidgets would mark each widget with an icon
  style.textContent = `.bcidash { opacity: 0.6; }
    .jupyter-widgets-disconnected::before { display: none !important; }`;
  notice.append(words, button, style);
  hideNotice();
  document.body.append(notice);
}

function hideNotice() {
  document.getElementById("bcidash-notice")?.remove();
}

/** Keep the kernel from being taken for idle, and say so when it has gone: it would only seem slow. */
function watchKernel(model) {
  const kernel = model.widget_manager?.kernel;
  if (!kernel || window.bcidashWatching) return;
  window.bcidashWatching = true;
  const { baseUrl } = kernel.serverSettings;
  const xsrf = () => document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "";
  const ask = (path, method) =>
    fetch(baseUrl + path + kernel.id, { method, headers: { "X-XSRFToken": xsrf() } });
  let over = false;
  // Voila stops the kernel of a page that is about to go. That is no news, unless it stays after all.
  const leave = () => {
    if (over) return;
    over = true;
    setTimeout(() => showNotice(STOPPED), 3 * HEARTBEAT_MS);
  };
  addEventListener("beforeunload", leave, { capture: true });

  function end(words) {
    if (over) return;
    over = true;
    showNotice(words);
  }

  /** Jupyter restarts a kernel that died, empty. It would hold memory, and a visitor's place. */
  function release() {
    kernel.statusChanged.disconnect(releaseOnceRestarted);
    ask("voila/api/shutdown/", "POST").catch(() => {});
  }
  const releaseOnceRestarted = (_, status) => status === "idle" && release();

  async function beat() {
    if (over) return;
    if (kernel.connectionStatus === "connected") {
      model.set("heartbeat", Date.now()); // the kernel ignores it, but Jupyter sees activity
      model.save_changes();
    }
    // The connection to a kernel that was stopped stays open, so the server must be asked.
    const answer = await ask("api/kernels/", "GET").catch(() => null);
    if (answer?.status === 404) end(STOPPED);
    else if (answer?.ok && !over && kernel.connectionStatus === "disconnected") kernel.reconnect();
  }

  kernel.statusChanged.connect((_, status) => {
    if (status === "dead") end(STOPPED);
    if (status !== "autorestarting" && status !== "restarting") return;
    end(DIED);
    kernel.statusChanged.connect(releaseOnceRestarted);
  });
  kernel.connectionStatusChanged.connect(async (_, status) => {
    if (over) return;
    if (status !== "connected") return showNotice(LOST);
    const { content } = await kernel.requestCommInfo({ target_name: "jupyter.widget" });
    if (over) return;
    if (!content.comms || Object.keys(content.comms).length) return hideNotice();
    end(DIED); // while the page was cut off
    release();
  });
  setInterval(beat, HEARTBEAT_MS);
}

function render({ model, el }) {
  const channel = model.get("layout"); // see widgets/_scripted.py
  el.hidden = true;
  addEventListener("bcidash-drawn", nameHandles);
  if (!document.body.dataset.voila) return;
  allowShutdown();
  watchKernel(model);
  channel.on("msg:custom", (settings) => {
    const url = new URL(location);
    // The token has done its work by now, and must not travel with a copied link.
    const kept = [...url.searchParams].filter(([key]) => NOT_OURS.slice(1).includes(key));
    url.search = new URLSearchParams([...Object.entries(settings), ...kept]);
    history.replaceState(null, "", url.href.replace(/%(2C|3A|40)/g, decodeURIComponent));
  });
  const asked = [...new URL(location).searchParams].filter(([key]) => !NOT_OURS.includes(key));
  channel.send(Object.fromEntries(asked));
}

export default { render };
