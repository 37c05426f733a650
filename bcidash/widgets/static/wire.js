// Reading what the kernel sends; see widgets/_wire.py.

function gunzip(bytes) {
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

/** Evaluate plotly.js as a module, out of sight of any loader on the page. */
async function evaluatePlotly(packed) {
  const module = { exports: {} };
  const source = await gunzip(packed).text();
  new Function("module", "exports", "define", source).call(window, module, module.exports);
  return module.exports.react ? module.exports : window.Plotly;
}

function sameBits(a, b) {
  const x = new Int32Array(a);
  const y = new Int32Array(b);
  let i = 0;
  while (i < x.length && x[i] === y[i]) i++;
  return i === x.length && i === y.length;
}

/**
 * Parse a spec from widgets/_wire.py. Plotly keeps what it is given, so parse for each use.
 * An array that equals its forerunner in `known` stays that object, which spares plotly the work.
 */
function decode(json, buffers, dark, known = []) {
  const colours = dark ? JSON.parse(json).dark : {};
  return JSON.parse(json, (key, value) => {
    if (typeof value === "string") return Object.hasOwn(colours, value) ? colours[value] : value;
    if (typeof value?.buffer !== "number") return value;
    const { buffer, byteOffset, byteLength } = buffers[value.buffer];
    const bytes = buffer.slice(byteOffset, byteOffset + byteLength);
    const form = [value.single, value.shape].join();
    const last = known[value.buffer];
    if (last?.form === form && sameBits(last.bytes, bytes)) return last.array;
    const flat = new (value.single ? Float32Array : Float64Array)(bytes);
    const [rows, width] = value.shape;
    const row = (_, i) => flat.subarray(i * width, (i + 1) * width);
    const array = value.shape.length < 2 ? flat : Array.from({ length: rows }, row);
    known[value.buffer] = { form, bytes, array };
    return array;
  });
}

const ENTITIES = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&#36;": "$" };

/** Undo `escape` of plots/_plot.py. */
function plain(value) {
  return typeof value === "string" ? value.replace(/&(lt|gt|amp|#36);/g, (code) => ENTITIES[code]) : value;
}

/** What a click on `point` means, or null; see `clickable` in plots/_plot.py. */
function meaning({ data, pointNumber }) {
  if (!data.meta?.picks) return null;
  const [row, column] = [pointNumber].flat();
  const places = { points: row, rows: row, columns: column };
  const entries = Object.entries(data.meta.picks).flatMap(([along, table]) =>
    Object.entries(table).map(([key, values]) => [key, plain(values[places[along] % values.length])]),
  );
  return Object.fromEntries(entries);
}
