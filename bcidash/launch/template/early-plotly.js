// Take plotly.js from plotly's JupyterLab extension while the kernel is busy with its imports.
// Should that fail, widgets/static/host.js gets it from the kernel.
{
  const entry = document.createElement("script");
  entry.src = document.currentScript.dataset.entry;
  entry.onload = async () => {
    try {
      const container = window._JUPYTERLAB["jupyterlab-plotly"];
      await container.init({});
      const { rendererFactory } = (await container.get("./mimeExtension"))().default[0];
      // It unpacks plotly.js for its first figure. Nobody sees this one.
      const [mimeType] = rendererFactory.mimeTypes;
      const figure = { data: [], layout: { xaxis: { visible: false }, yaxis: { visible: false } } };
      await rendererFactory.createRenderer({ mimeType }).renderModel({ data: { [mimeType]: figure } });
      if (window.Plotly) window.bcidashPlotly ??= { arrived: true, ready: Promise.resolve(Plotly) };
    } catch (error) {
      console.debug(`plotly.js will come from the kernel: ${error}`);
    }
  };
  document.head.append(entry);
}
