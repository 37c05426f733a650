// Downloading a panel's picture or numbers.

function save(panel, blob, extension) {
  const name = `${panel.spec.source} ${panel.spec.title}`.replace(/[^\p{L}\p{N}]+/gu, "-");
  const href = URL.createObjectURL(blob);
  Object.assign(node("a"), { href, download: `${name.toLowerCase()}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** Always on white, with the title and the recording's name. */
async function saveImage(panel, format) {
  const spec = decode(...panel.wire, false);
  const { data, layout } = panel.figure(spec);
  for (const axis of Object.keys(layout).filter((key) => /^[xy]axis/.test(key))) {
    const shown = panel.stale ? null : panel.plot.layout?.[axis];
    if (shown?.autorange === false) layout[axis].range = shown.range;
  }
  const size = { width: spec.titled.width ?? Math.max(panel.width, 700), height: spec.titled.height };
  const figure = { data, layout: { ...layout, ...spec.titled }, config: CONFIG };
  const options = { format, ...size, scale: format === "png" ? 3 : 1, imageDataOnly: true };
  const image = await (await panel.link.plotly()).toImage(figure, options);
  const bytes = format === "svg" ? image : Uint8Array.from(atob(image), (c) => c.charCodeAt(0));
  save(panel, new Blob([bytes]), format);
}
