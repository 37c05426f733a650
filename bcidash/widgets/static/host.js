// The widget side of a panel; see widgets/_host.py.

/** One copy of plotly.js serves the page. If the panel that asked for it goes, another asks. */
function sharedPlotly(ask) {
  const shared = (window.bcidashPlotly ??= {});
  shared.ready ??= new Promise((resolve) => (shared.resolve = resolve));
  const request = () => {
    if (shared.arrived) return;
    if (!shared.asked || performance.now() - shared.asked > 20000) {
      shared.asked = performance.now();
      ask();
    }
    setTimeout(request, 5000);
  };
  request();
  return shared.ready;
}

function render({ model, el }) {
  el.dataset.place = "hidden";
  let zooms = 0;
  let takeCsv = null;
  const plotly = () => sharedPlotly(() => model.send({ type: "plotly" }));
  const panel = new Panel(el.appendChild(node("section")), {
    plotly,
    csv: () =>
      new Promise((resolve) => {
        takeCsv = resolve;
        model.send({ type: "csv" });
      }),
    event: (type, value) => model.send({ type, value, number: type === "zoom" ? ++zooms : 0 }),
  });
  const receive = (message, buffers) => {
    if (message.type === "plotly" && !window.bcidashPlotly.arrived) {
      window.bcidashPlotly.arrived = true;
      window.bcidashPlotly.resolve(evaluatePlotly(buffers[0]));
    } else if (message.type === "plot") {
      if (message.seen && message.seen < zooms) return; // a later zoom is on its way
      panel.root.dataset.key = message.key;
      panel.show(message.spec, buffers);
      panel.wait("");
    } else if (message.type === "place") {
      el.dataset.place = message.place;
    } else if (message.type === "wait") {
      panel.wait(message.words);
    } else if (message.type === "resume") {
      panel.wait("");
    } else if (message.type === "csv") {
      takeCsv?.(new Blob(["\ufeff", buffers[0]], { type: "text/csv" }));
      takeCsv = null;
    }
  };
  model.on("msg:custom", receive);
  plotly();
  model.send({ type: "ready" });
  return () => {
    model.off("msg:custom", receive);
    panel.close();
  };
}

export default { render };
