// The widget that holds a view's panels; see widgets/_host.py.

/** One copy of plotly.js serves the page. If the widget that asked for it goes, another asks. */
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

/** One panel, and what it does with a message. */
function host(key, channel, plotly) {
  const el = node("div");
  el.dataset.place = "hidden";
  let zooms = 0;
  let takeCsv = null;
  const panel = new Panel(el.appendChild(node("section")), {
    plotly,
    csv: () =>
      new Promise((resolve) => {
        takeCsv = resolve;
        channel.send({ type: "csv", key });
      }),
    event: (type, value) => channel.send({ type, key, value, number: type === "zoom" ? ++zooms : 0 }),
  });
  const receive = (message, buffers) => {
    if (message.type === "plot") {
      if (message.seen && message.seen < zooms) return; // a later zoom is on its way
      panel.root.dataset.key = key;
      panel.show(message.spec, buffers);
      panel.wait("");
    } else if (message.type === "place") {
      el.dataset.place = message.place;
    } else if (message.type === "wait") {
      panel.wait(message.words);
    } else if (message.type === "csv") {
      takeCsv?.(new Blob(["\ufeff", buffers[0]], { type: "text/csv" }));
      takeCsv = null;
    }
  };
  return { el, panel, receive };
}

function render({ model, el }) {
  const channel = model.get("layout"); // see widgets/_scripted.py
  el.classList.add("bcidash-grid");
  const plotly = () => sharedPlotly(() => channel.send({ type: "plotly" }));
  const hosts = new Map();
  const hostOf = (key) => hosts.get(key) ?? hosts.set(key, host(key, channel, plotly)).get(key);
  const echoes = new Map();
  /** Resolves once the kernel has dealt with all that was sent before; with `idle`, its work too. */
  el.echo = (idle) =>
    new Promise((resolve) => {
      const number = Math.random();
      echoes.set(number, resolve);
      channel.send({ type: "echo", number, idle });
    });
  const receive = (message, buffers) => {
    if (message.type === "plotly") {
      if (window.bcidashPlotly.arrived) return;
      window.bcidashPlotly.arrived = true;
      window.bcidashPlotly.resolve(evaluatePlotly(buffers[0]));
    } else if (message.type === "echo") {
      echoes.get(message.number)?.();
    } else if (message.type === "order") {
      message.keys.forEach((key, i) => {
        if (el.children[i] !== hostOf(key).el) el.insertBefore(hostOf(key).el, el.children[i] ?? null);
      });
    } else {
      hostOf(message.key).receive(message, buffers);
    }
  };
  channel.on("msg:custom", receive);
  plotly();
  channel.send({ type: "ready" });
  return () => {
    channel.off("msg:custom", receive);
    for (const { panel } of hosts.values()) panel.close();
    for (const resolve of echoes.values()) resolve();
  };
}

export default { render };
