// Telling the kernel of zooms, clicks and boxes on a panel's plot.

/** A little longer than plotly waits for a second click. */
const DOUBLE_CLICK_MS = 350;

function listen(panel) {
  const { plot, link } = panel;
  const browses = () => panel.spec.layout.meta?.browse;
  plot.onpointerdown = () => {
    // Redrawing in the middle of a drag would end it.
    panel.dragging = new Promise((resolve) => {
      const done = () => setTimeout(() => resolve((panel.dragging = null)));
      for (const name of ["pointerup", "pointercancel"]) addEventListener(name, done, { once: true });
    });
  };
  plot.on("plotly_relayout", (change) => {
    if (browses() && Object.keys(change).some((key) => key.startsWith("xaxis.range"))) {
      link.event("zoom", [...plot.layout.xaxis.range]);
    }
  });
  let pendingPick = null;
  plot.on("plotly_doubleclick", () => {
    // Plotly reports the second click after this event, so wait for it before cancelling.
    setTimeout(() => clearTimeout(pendingPick));
    if (browses()) link.event("zoom", null);
  });
  plot.on("plotly_click", ({ points: [point] }) => {
    const picked = meaning(point);
    clearTimeout(pendingPick);
    // Where a double click zooms out, its first click must not exclude a channel.
    if (picked && browses()) pendingPick = setTimeout(link.event, DOUBLE_CLICK_MS, "pick", picked);
    else if (picked) link.event("pick", picked);
    if (point.data.meta === "strip") link.event("jump", point.x);
  });
  const point = (on) => plot.classList.toggle("bcidash-pointing", Boolean(on));
  plot.on("plotly_hover", ({ points: [{ data }] }) => point(data.meta));
  plot.on("plotly_unhover", () => point(false));
  plot.on("plotly_selected", (selected) => {
    const ranges = Object.entries(selected?.range ?? {});
    if (ranges.length) link.event("box", Object.fromEntries(ranges.map(([k, v]) => [k[0], v])));
  });
}
