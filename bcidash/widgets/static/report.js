// Fills the offline report from the data packed into it; see report.py.

const unpacked = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
const plotly = evaluatePlotly(unpacked(document.getElementById("plotly").textContent));

for (const root of document.querySelectorAll("section[data-key]")) {
  const { spec, buffers, csv } = JSON.parse(root.querySelector("script").textContent);
  const panel = new Panel(root, {
    plotly: () => plotly,
    csv: async () => new Blob(["\ufeff", await gunzip(unpacked(csv)).blob()], { type: "text/csv" }),
  });
  const arrays = buffers.map(async (text) => new Uint8Array(await gunzip(unpacked(text)).arrayBuffer()));
  Promise.all(arrays).then((ready) => {
    panel.show(spec, ready);
    panel.wait("");
  });
}
