// Keeps the wishes in the URL under Voila (JupyterLab has its own use for the URL), and names the
// sliders' handles for screen readers, which ipywidgets does not.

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

function render({ model, el }) {
  el.hidden = true;
  addEventListener("bcidash-drawn", nameHandles);
  if (!document.body.dataset.voila) return;
  allowShutdown();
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
