// What concerns the whole page. Under Voila it keeps the wishes in the URL (JupyterLab has its own
// use for that). It also names the sliders' handles for screen readers, which ipywidgets does not.

const NOT_OURS = ["token", "theme", "template"];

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

/** Without its kernel the page would only seem slow. */
function watchConnection(model, el) {
  const kernel = model.widget_manager?.kernel;
  el.className += " bcidash-problem";
  el.textContent = "The connection to bcidash is lost. Once it is running, reload this page.";
  kernel?.connectionStatusChanged.connect((_, status) => (el.hidden = status === "connected"));
}

function render({ model, el }) {
  el.hidden = true;
  addEventListener("bcidash-drawn", nameHandles);
  if (!document.body.dataset.voila) return;
  allowShutdown();
  watchConnection(model, el);
  model.on("msg:custom", (wishes) => {
    const url = new URL(location);
    // The token has done its work by now, and must not travel with a copied link.
    const kept = [...url.searchParams].filter(([key]) => NOT_OURS.slice(1).includes(key));
    url.search = new URLSearchParams([...Object.entries(wishes), ...kept]);
    history.replaceState(null, "", url.href.replaceAll("%2C", ","));
  });
  const asked = [...new URL(location).searchParams].filter(([key]) => !NOT_OURS.includes(key));
  model.send(Object.fromEntries(asked));
}

export default { render };
